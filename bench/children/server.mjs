import { productRules } from '../queries.mjs';
import { createApp } from './app.mjs';

const app = await createApp({ parsed: productRules, qs: 'qs', plain: undefined });
await app.listen(0, '127.0.0.1');
process.on('message', () => process.send(process.cpuUsage()));
process.send(await app.getUrl());
