export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

const TOKEN = /--.*|\/\*[^]*?\*\/|\b[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(\$\w*\$)[^]*?\1|\S/g;

/** A statement in brackets, without the semicolons and comments that may end it. */
export function subquery(sql: string): string {
  let end = 0;
  for (const { 0: token, index } of sql.matchAll(TOKEN))
    if (!/^(;|--|\/\*)/.test(token)) end = index + token.length;
  return `(${sql.slice(0, end)}\n)`;
}
