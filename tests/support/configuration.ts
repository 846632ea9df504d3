import { bootstrap } from 'heddle/context';
import { project } from './process.js';

/** The environment of an application whose folder has these files, and which sees only the variables in `env`. */
export async function environmentOf(files, { profiles, ...config } = {}) {
  return (await bootstrap({ profiles, config: { dir: project(files), env: {}, ...config } })).environment;
}
