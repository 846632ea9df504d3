/** Text that is HTML already. Only the `markup` tag and the page's own style and script make it. */
export class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | number | false | undefined | readonly Content[];

/**
 * A template tag that escapes all that is put into it, so a name can never become markup. Attributes need quotes.
 * It is not called `html`, because Prettier would then add white space to the templates, which shows on the page.
 */
export function markup(strings: TemplateStringsArray, ...values: Content[]): Markup {
  const withoutIndentation = strings.map((part) => part.replace(/\n\s*/g, '\n'));
  return new Markup(withoutIndentation.map((part, index) => part + sourceOf(values[index])).join(''));
}

function sourceOf(content: Content): string {
  if (content === false || content === undefined) return '';
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return withVisibleControls(String(content)).replace(
    /[&<>"']/g,
    (character) => `&#${character.charCodeAt(0)};`,
  );
}

/** Control characters would be dropped, and those that set the direction of text could make one name look like another. */
function withVisibleControls(text: string): string {
  const spell = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu, spell);
}
