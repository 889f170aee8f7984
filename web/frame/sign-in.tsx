import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { AccessError } from '../../client/index.js';
import { Button } from '../components/button.js';
import { Callout } from '../components/notice.js';
import { messageOf } from '../format.js';
import { signIn } from '../session.js';
import { useTitle } from '../title.js';

const explain = (error: unknown): string =>
  error instanceof AccessError && error.status === 401
    ? 'This token is wrong, has expired or was revoked.'
    : messageOf(error);

/** Stands in for whatever page the address names, which is shown once the token is accepted. */
export function SignIn({ hasEnded }: { hasEnded: boolean }): VNode {
  const field = useRef<HTMLInputElement>(null);
  const [{ isSending, error }, setState] = useState<{ isSending?: boolean; error?: unknown }>({});
  useTitle('Sign in');
  useLayoutEffect(() => (field.current!.focus(), field.current!.select()), [error]);
  const submit = (event: Event): void => {
    event.preventDefault();
    setState({ isSending: true });
    signIn(field.current!.value).catch((error: unknown) => setState({ error }));
  };
  return (
    <form class="sign-in panel" method="post" onSubmit={submit}>
      <h1>Sign in</h1>
      {hasEnded && <Callout>Your session has ended. Sign in to carry on where you were.</Callout>}
      <label>
        Token
        <input
          ref={field}
          class="field"
          type="password"
          autocomplete="current-password"
          required
          aria-invalid={error instanceof AccessError}
        />
      </label>
      {error !== undefined && <Callout kind="error">{explain(error)}</Callout>}
      <Button kind="primary" type="submit" disabled={isSending}>
        Sign in
      </Button>
      <p class="facts">
        Whoever runs this server can make you one with <code>tilehouse tokens create</code>.
      </p>
    </form>
  );
}
