// This is `prepack` for a tarball, and `postprepare` for a git URL, whose clone npm installs and then
// packs without `prepack`. `prepare` would serve both, but npm 11 warns each user of it.
import { buildLibrary } from './steps.mjs';

await buildLibrary();
