// A spreadsheet runs a cell that starts so as a formula, unless an apostrophe marks it as text. Text that has
// apostrophes there already gets one more, so that reading undoes writing exactly.
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

export const guardFormula = (text: string): string => (FORMULA.test(text) ? `'${text}` : text);

export const unguardFormula = (text: string): string =>
  text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
