import { describe, expect, it } from '@jest/globals';
import { before, createWeaver } from 'heddle';

describe('a warning', () => {
  function warningsAbout(name, instances) {
    class Leaky {
      self = this;
      run() {}
    }
    Object.defineProperty(Leaky, 'name', { value: name });
    const warnings = [];
    const weaver = createWeaver({
      aspects: [before('execution(* run(..))', () => undefined)],
      onWarning: (warning) => warnings.push(warning),
    });
    for (let count = 0; count < instances; count++) weaver.weave(new Leaky(), { name: `bean${count}` });
    return warnings;
  }

  it.each(['\n', '\r\n', '\u2028', '\u0085', '\u001b'])(
    'does not let %j in a name start a line',
    (control) => {
      const [warning] = warningsAbout(`Orders${control}FORGED`, 1);
      expect(warning.message).toMatch(/^Orders FORGED holds its own "this"/);
    },
  );

  it('is given once, with a code and a message and nothing else', () => {
    expect(warningsAbout('Orders', 3)).toStrictEqual([{ code: 'LEAKED_THIS', message: expect.any(String) }]);
  });
});
