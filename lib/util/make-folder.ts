import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';

/** With its parents. Given a relative path, Node's own mkdir retries for ever once the working folder is deleted. */
export function makeFolder(path: string): void {
  mkdirSync(resolve(path), { recursive: true });
}
