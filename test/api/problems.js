import { expect } from 'vitest';

/** Checks that the response is an RFC 9457 problem document. */
export async function expectProblem(response, status, detail) {
  expect([response.status, response.headers.get('content-type')]).toEqual([
    status,
    'application/problem+json',
  ]);
  expect(await response.json()).toEqual({
    type: 'about:blank',
    title: expect.any(String),
    status,
    detail: expect.stringMatching(detail),
    ...(status === 500 && { requestId: expect.any(String) }),
  });
}
