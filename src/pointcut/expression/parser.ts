import { didYouMean } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { combine, negation, positiveLeaves, type Selector } from '../selector.js';
import { designators, unsupportedDesignators, type Bindings } from './designators.js';
import { parseTypePattern } from './pattern-parser.js';
import { Scanner, type Reference } from './scanner.js';

/** By name: expressions, which are read in the scope that uses them, or ready selectors. */
export type NamedPointcuts = ReadonlyMap<string, string | Selector>;

/** What names mean in an expression. */
export interface ExpressionScope {
  readonly bind?: Bindings;
  readonly pointcuts?: NamedPointcuts;
}

// Named pointcuts that each use another twice would otherwise double the work at every level.
const maxClauses = 20_000;

/** State that an expression shares with the named pointcuts that it uses. */
interface Expansion {
  /** `undefined` while a named pointcut is checked alone, when any name may yet be bound. */
  readonly bindings: Bindings | undefined;
  readonly path: string[];
  clauses: number;
  depth: number;
}

function parseWhole(
  scanner: Scanner,
  scope: ExpressionScope,
  bindings?: Bindings,
  path: string[] = [],
): Selector {
  return new Parser(scanner, scope, { bindings, path, clauses: 0, depth: 0 }).whole();
}

class Parser {
  /** Parentheses that are still to be closed. */
  private open = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly scope: ExpressionScope,
    private readonly expansion: Expansion,
  ) {}

  whole(): Selector {
    const { scanner } = this;
    const selector = this.list('or', '||', () => this.list('and', '&&', () => this.unary()));
    return scanner.skipSpace() < scanner.text.length && this.open === 0 ? this.trailing() : selector;
  }

  private trailing(): never {
    const { scanner } = this;
    if (scanner.touches(')'))
      scanner.fail('Unexpected ")"', scanner.position, 1, 'There is one closing parenthesis too many.');
    const found = scanner.peekWord().toLowerCase() || scanner.text.charAt(scanner.position);
    const meant = ['&', 'and'].includes(found) ? '&&' : ['|', 'or'].includes(found) ? '||' : '';
    return scanner.unexpected('"&&", "||" or the end', meant && `Did you mean "${meant}"?`);
  }

  private list(operator: 'and' | 'or', symbol: string, operand: () => Selector): Selector {
    const operands = [operand()];
    while (this.scanner.take(symbol) || this.scanner.takeWord(operator)) operands.push(operand());
    return operands.length > 1 ? combine(operator, operands) : (operands[0] as Selector);
  }

  private nested(parse: () => Selector): Selector {
    // Counted on the expansion, so that named pointcuts, each with a scanner of its own, add up.
    return this.scanner.nested(parse, this.expansion);
  }

  private unary(): Selector {
    const { scanner } = this;
    const start = scanner.skipSpace();
    if (scanner.take('!') || scanner.takeWord('not')) {
      const operand = this.nested(() => this.unary());
      const [name] = boundNames(operand);
      if (name !== undefined)
        scanner.fail(`"${name}" cannot be bound under a negation`, start, scanner.position - start);
      return negation(operand);
    }
    if (scanner.take('(')) {
      this.open++;
      const inner = this.nested(() => this.whole());
      this.open--;
      scanner.expect(')');
      return inner;
    }
    return scanner.takeReference('pointcut')?.selector ?? this.clause(start);
  }

  private clause(start: number): Selector {
    const { scanner, expansion } = this;
    if (++expansion.clauses > maxClauses)
      scanner.fail(`The expression expands to more than ${maxClauses} clauses`, start);
    const name = (scanner.take('@') ? '@' : '') + scanner.word('a designator, such as execution or within');
    const designator = designators.get(name);
    if (designator === undefined) return this.named(name, start);
    scanner.expect('(');
    const clause = designator(scanner, expansion.bindings);
    return { ...clause, text: scanner.since(start) };
  }

  private named(name: string, start: number): Selector {
    const { scanner, scope, expansion } = this;
    const fail = (problem: string, hint: string): never => scanner.fail(problem, start, name.length, hint);
    const definition = scope.pointcuts?.get(name);
    if (definition === undefined) {
      if (unsupportedDesignators.has(name)) {
        fail(
          `"${name}" is not supported`,
          'It is AspectJ that a proxy cannot serve: only method executions can be advised.',
        );
      }
      const known = [...designators.keys(), ...(scope.pointcuts?.keys() ?? [])];
      const hint = didYouMean(name.slice(0, 100), known) || `Known are: ${known.join(', ')}.`;
      return fail(
        `Unknown ${scanner.take('()') ? 'named pointcut' : 'designator'} "${name.slice(0, 100)}"`,
        hint,
      );
    }
    scanner.expect('(');
    // Spring repeats the bound names here. They need no passing on, since the whole scope is shared.
    while (!scanner.take(')')) {
      scanner.skipSpace();
      const parameter = scanner.peekWord();
      if (parameter === '' || (expansion.bindings && !Object.hasOwn(expansion.bindings, parameter)))
        scanner.unexpected('")" or a name from the option bind');
      scanner.take(parameter);
      scanner.take(',');
    }
    if (typeof definition !== 'string') return definition;
    if (expansion.path.includes(name)) {
      fail(
        `The named pointcut "${name}" is circular`,
        `It uses itself: ${[...expansion.path, name].join(' -> ')}.`,
      );
    }
    expansion.path.push(name);
    const selector = this.nested(() => new Parser(new Scanner([definition]), scope, expansion).whole());
    expansion.path.pop();
    return selector;
  }
}

function boundNames(selector: Selector): string[] {
  return positiveLeaves(selector).flatMap((leaf) => Object.keys(leaf.binds ?? {}));
}

export function parseExpression(
  pieces: readonly (string | Reference)[],
  scope: ExpressionScope = {},
): Selector {
  const scanner = new Scanner(pieces);
  const selector = parseWhole(scanner, scope, scope.bind ?? {});
  const used = boundNames(selector);
  const unused = Object.keys(scope.bind ?? {}).find((name) => !used.includes(name));
  if (unused !== undefined) {
    const hint = `Use it, as in args(${unused}) or @annotation(${unused}), or take it out of bind.`;
    scanner.fail(`The bound name "${unused}" is missing from the expression`, 0, scanner.text.length, hint);
  }
  return selector;
}

/** Checks a named pointcut by itself. */
export function checkSyntax(name: string, pointcuts: NamedPointcuts): void {
  if (designators.has(name) || ['and', 'or', 'not'].includes(name)) {
    throw new HeddleError(
      'INVALID_EXPRESSION',
      `"${name}" is a word of the expression language. Give the pointcut another name.`,
    );
  }
  const text = pointcuts.get(name);
  if (typeof text === 'string') parseWhole(new Scanner([text]), { pointcuts }, undefined, [name]);
}

/** Reads a bare type pattern, such as `shop.orders..*+`, as a filter on the bean's class. */
export function parseClassPattern(text: string): Selector {
  const scanner = new Scanner([text]);
  const pattern = parseTypePattern(scanner);
  if (scanner.skipSpace() < text.length) scanner.unexpected('the end of the type pattern');
  return { text, forClass: (type) => pattern.matches(type), mentions: pattern.mentions };
}
