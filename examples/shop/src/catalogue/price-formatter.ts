import { Component, NoTrace } from 'heddle';

/** Called for every row, and too quick to be worth a span. */
@Component()
@NoTrace()
export class PriceFormatter {
  format(cents: number): string {
    return `€${(cents / 100).toFixed(2)}`;
  }
}
