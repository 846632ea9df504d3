import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { formatExplanation } from 'heddle/inspect';

function pageWith(name) {
  const advice = { kind: 'before', name, pointcut: name, order: 0, conditional: false };
  const bean = {
    name,
    class: name,
    known: true,
    onDemand: false,
    mixins: [name],
    methods: [{ name, advice: [advice] }],
  };
  return formatExplanation(
    { weaving: 'proxy', beans: [bean], findings: [{ code: name, message: name }] },
    'html',
  );
}

describe("formatExplanation(…, 'html')", () => {
  it('gives the same tags and quotes whatever the names are', () => {
    const skeleton = (page) => page.replaceAll('<wbr />', '').replace(/[^<>"']/g, '');
    const names = fc.string({ unit: fc.constantFrom(...'<>"\'&/=!-aB. \n`$', '</script>'), minLength: 1 });
    const expected = skeleton(pageWith('plain'));
    fc.assert(
      fc.property(names, (name) => skeleton(pageWith(name)) === expected),
      { seed: 1 },
    );
  });

  it('spells out characters that would hide or reorder a name', () => {
    const page = pageWith('a\u202eb\0c');
    expect([page.includes('a\\u202eb\\u0000c'), page.includes('\u202e')]).toEqual([true, false]);
  });

  it('refers to no other file or address', () => {
    expect(pageWith('plain')).not.toMatch(/https?:|\bsrc=|url\(|@import|href="(?!data:)/);
  });
});
