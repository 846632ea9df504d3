import { describe, expect, it } from '@jest/globals';
import { annotate, createAnnotation, Service } from 'heddle';
import { authorization, Secured } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import { heddleError } from '../support/errors.js';
import { strategies } from '../support/weaving.js';

const forUsers = () => Secured({ roles: ['user'] });
const forAdmins = () => Secured({ roles: ['admin'] });
const ForUsers = createAnnotation('ForUsers', { meta: [forUsers()] });

class Crud {
  @ForUsers() list() {}
  remove() {}
}

describe.each(strategies)("a subclass's guard, woven by %s,", (weaving) => {
  async function warningsFor(type) {
    annotate(type, Service());
    const warnings = [];
    const aspects = [authorization({ principal: () => undefined })];
    const onWarning = (warning) => warnings.push(warning);
    await bootstrap({ components: [type], aspects, weaving, strict: true, onWarning });
    return warnings;
  }

  it("draws a warning, and passes strict, where an inherited method's guard replaces it", async () => {
    @forAdmins()
    class Salaries extends Crud {}
    class Bonuses extends Salaries {}
    @forAdmins()
    class Overrides extends Crud {
      list() {}
    }
    @Secured({ roles: ['user'], allow: () => false })
    class Decides extends Crud {}
    for (const [type, guarded] of [
      [Salaries, 'Salaries'],
      [Bonuses, 'Salaries'],
      [Overrides, 'Overrides'],
      [Decides, 'Decides'],
    ]) {
      expect(await warningsFor(type)).toEqual([
        heddleError('REPLACED_GUARD', `class ${guarded}`, `${type.name}.list`, 'from Crud'),
      ]);
    }
  });

  it('draws none where the subclass guards the method itself, or nobody more gets in', async () => {
    @forAdmins()
    class Overrides extends Crud {
      @forUsers() list() {}
    }
    class Inherits extends Overrides {}
    @forAdmins()
    class Annotates extends Crud {}
    annotate(Annotates, 'list', forUsers());
    @Secured({ roles: ['user', 'admin'] })
    class Wider extends Crud {}
    class Unguarded extends Crud {}
    for (const type of [Overrides, Inherits, Annotates, Wider, Unguarded])
      expect(await warningsFor(type)).toEqual([]);
  });
});

it('authorization takes an undefined part as absent, unless that would open the methods of its pointcut', () => {
  const options = { principal: () => undefined, roles: undefined, allow: undefined, order: undefined };
  expect(authorization(options).kind).toBe('before');
  expect(() => authorization({ ...options, pointcut: 'execution(* *(..))' })).toThrow(
    heddleError('INVALID_OPTION', 'roles'),
  );
});
