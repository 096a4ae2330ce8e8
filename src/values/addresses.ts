import { isIP, SocketAddress } from 'node:net';

/** An IP address in its shortest form, with the length of its network's prefix unless that is all of it. */
export function toInet(text: string): string | undefined {
  const [, address = '', prefix] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(text.trim()) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(prefix) > bits) return undefined;
  const short = version === 4 ? address : new SocketAddress({ address, family: 'ipv6' }).address;
  return Number(prefix) < bits ? `${short}/${Number(prefix)}` : short;
}

/** Six or eight bytes, as in `08:00:2b:01:02:03`. */
export function toMacAddress(text: string): string | undefined {
  const bare = text.trim().toLowerCase();
  const bytes = /^[\da-f]{2}([:.-]?[\da-f]{2})+$/.test(bare) ? bare.match(/[\da-f]{2}/g)! : [];
  return bytes.length === 6 || bytes.length === 8 ? bytes.join(':') : undefined;
}
