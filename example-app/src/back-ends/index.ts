import type { Schema } from 'nestjs-dynamic-query';
import { readChinook } from '../data/chinook.js';
import { generateDataset } from '../data/generated.js';
import type { Models } from '../models.js';
import { settings } from '../settings.js';
import type { BackEnd, Store } from '../store.js';

const { backEnd } = (await import(`./${settings.backEnd}/back-end.js`)) as { backEnd: BackEnd };

export const schemas = backEnd.schemas as { [Name in keyof Models]: Schema<Models[Name]> };

export async function openStore(): Promise<Store> {
  const { server, dataFile } = settings;
  if (server && !backEnd.servers.includes(server.kind)) {
    const schemes = backEnd.servers.map((kind) => `${kind}://`).join(' or ');
    const wanted = schemes ? `start with ${schemes}` : 'not be set';
    throw new Error(`with BACKEND=${settings.backEnd}, DATABASE_URL must ${wanted}`);
  }
  const data = dataFile ? readChinook(dataFile) : generateDataset();
  try {
    return await backEnd.open(server, data);
  } catch (error) {
    throw new Error(`${server ? 'the database at DATABASE_URL' : 'the database'} failed`, {
      cause: error,
    });
  }
}
