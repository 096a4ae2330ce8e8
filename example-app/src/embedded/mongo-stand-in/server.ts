import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { mongo } from 'mongoose';
import { Commands } from './commands.js';
import type { Document } from './values.js';

const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013];
const HEADER_BYTES = 16;
const MORE_TO_COME = 2;

/**
 * A stand-in for MongoDB: enough of its wire protocol for Mongoose, over `mingo`, in memory.
 * It has no transactions or collations, and of indexes it notes only text ones. It gives its URL.
 */
export async function startMongoStandIn(): Promise<string> {
  const commands = new Commands();
  const server = createServer((socket) => serve(socket, commands))
    .listen(0, '127.0.0.1')
    .unref();
  await once(server, 'listening');
  return `mongodb://127.0.0.1:${(server.address() as AddressInfo).port}/stand_in`;
}

function serve(socket: Socket, commands: Commands): void {
  let unread = Buffer.alloc(0);
  socket.setNoDelay().on('error', () => socket.destroy());
  socket.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 4 && unread.length >= unread.readInt32LE(0)) {
      const message = unread.subarray(0, unread.readInt32LE(0));
      unread = unread.subarray(message.length);
      const isLegacy = message.readInt32LE(12) === OP_QUERY;
      const result = commands.run(isLegacy ? { hello: 1 } : commandIn(message));
      if (isLegacy || !(message.readInt32LE(HEADER_BYTES) & MORE_TO_COME))
        socket.write(replyTo(message, result, isLegacy));
    }
  });
}

/** A body, and any number of named document sequences. */
function commandIn(message: Buffer): Document {
  let at = HEADER_BYTES + 4;
  const next = (): Document => {
    const bytes = message.subarray(at, (at += message.readInt32LE(at)));
    return mongo.BSON.deserialize(bytes, { promoteLongs: false });
  };
  const [body, sequences]: [Document, Document] = [{}, {}];
  while (at < message.length) {
    if (message[at++] === 0) {
      Object.assign(body, next());
      continue;
    }
    const [end, nameEnd] = [at + message.readInt32LE(at), message.indexOf(0, at + 4)];
    const documents: Document[] = (sequences[message.toString('utf8', at + 4, nameEnd)] = []);
    for (at = nameEnd + 1; at < end;) documents.push(next());
  }
  return { ...body, ...sequences };
}

function replyTo(request: Buffer, result: Document, isLegacy: boolean): Buffer {
  const body = mongo.BSON.serialize(result);
  const head = Buffer.alloc(HEADER_BYTES + (isLegacy ? 20 : 5));
  head.writeInt32LE(head.length + body.length, 0);
  head.writeInt32LE(request.readInt32LE(4), 8);
  head.writeInt32LE(isLegacy ? OP_REPLY : OP_MSG, 12);
  if (isLegacy) head.writeInt32LE(1, HEADER_BYTES + 16);
  return Buffer.concat([head, body]);
}
