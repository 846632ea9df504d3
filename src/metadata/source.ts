// Comments and plain strings. A template is kept, since it may hold code.
const notCode = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[\s\S]*?\*\//g;

/** A function's source without its comments and strings. It is no parser: what rests on it is a likelihood. */
export function codeOf(source: string): string {
  return source.replace(notCode, '');
}

export function parameterNames(source: string): string[] {
  const code = codeOf(source);
  const bare = /^(?:async\s+)?([^\s(=]+)\s*=>/.exec(code)?.[1];
  if (bare !== undefined) return [bare];
  const parameters: string[] = [];
  let [current, depth] = ['', 0];
  for (const character of code.slice(code.indexOf('(') + 1)) {
    if (')]}'.includes(character) && --depth < 0) break;
    if ('([{'.includes(character)) depth++;
    if (depth === 0 && character === ',') {
      parameters.push(current);
      current = '';
    } else {
      current += character;
    }
  }
  if (current.trim() !== '') parameters.push(current);
  return parameters.map((parameter) => /^\s*((?:\.\.\.)?[\p{ID_Continue}$]+)/u.exec(parameter)?.[1] ?? '');
}
