import { type Command, Option } from 'commander';
import { withStore } from '../command.js';
import { duration } from '../duration.js';
import { alignColumns, note, print, printJson } from '../print.js';

export function define(group: Command): void {
  group
    .command('create')
    .description('make a token, and show its secret this once')
    .argument('<name>', 'whom it is for, as the audit log will name them')
    .addOption(new Option('--scope <scope>', 'what it may do').choices(['read', 'write']).default('read'))
    .option('--expires <time>', 'how long it lasts, such as 12h or 30d (default: until revoked)', duration)
    .action((name: string, flags: { scope: 'read' | 'write'; expires?: number }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const made = await store.tokens.create(name, { scope: flags.scope, expiresInSeconds: flags.expires });
        if (json) return printJson(made);
        note(
          `Made the ${made.scope} token "${name}" for ${store.location}. Keep it: it can't be shown again.`,
        );
        print(made.token);
      }),
    );
  group
    .command('link')
    .description("make a link that shows one slide; put the server's address before it")
    .argument('<slide>', "the slide's id")
    .option('--expires <time>', 'how long it lasts, such as 2h (default: 7d)', duration)
    .action((slide: string, { expires }: { expires?: number }, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const link = await store.tokens.link(slide, { expiresInSeconds: expires });
        if (json) return printJson(link);
        note(`Until ${link.expiresAt}, this path after the server's address shows ${slide} to anyone.`);
        print(link.path);
      }),
    );
  group
    .command('ls')
    .description('list the tokens and links')
    .action((_flags: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        const all = await store.tokens.list();
        if (json) return printJson(all);
        if (all.length === 0)
          return note('There are no tokens. Make one with `tilehouse tokens create NAME`.');
        const now = new Date().toISOString();
        const rows = all.map(({ name, scope, slide, madeBy, createdAt, expiresAt }) => [
          name,
          slide === undefined ? scope : `slide ${slide}`,
          `${createdAt}${madeBy ? ` by ${madeBy}` : ''}`,
          expiresAt ? `${expiresAt}${expiresAt <= now ? ' (expired)' : ''}` : 'never',
        ]);
        print(alignColumns([['name', 'scope', 'made', 'expires'], ...rows]));
      }),
    );
  group
    .command('revoke')
    .description('end a link, or a token with its links and sessions, in running servers too')
    .argument('<name>', 'as `tokens ls` gives it')
    .action((name: string, _flags: object, command: Command) =>
      withStore(command, {}, async (store, { json }) => {
        await store.tokens.revoke(name);
        if (json) printJson({ revoked: name });
        else print(`Revoked ${name}.`);
      }),
    );
}
