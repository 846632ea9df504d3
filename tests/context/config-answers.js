import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const keys = ['a', 'b', 'a.x', 'a.y', 'a.x.z', 'b.x', 'b[0]'];
const types = [undefined, String, Number, Boolean, Array, Object];

/** What each read of these files gives, under a name such as `'a.x as Number'`. A read that is refused is left out. */
export async function answersOf(bootstrap, { files, env }) {
  const dir = mkdtempSync(join(tmpdir(), 'heddle-config-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  const answers = {};
  const ignoreRefusal = (error) => {
    if (error.name !== 'HeddleError') throw error;
  };
  const app = await bootstrap({ profiles: ['dev'], config: { dir, env } }).catch(ignoreRefusal);
  rmSync(dir, { recursive: true });
  for (const key of app ? keys : []) {
    for (const type of types) {
      try {
        answers[type ? `${key} as ${type.name}` : key] = app.environment.get(key, type);
      } catch (error) {
        ignoreRefusal(error);
      }
    }
  }
  return answers;
}
