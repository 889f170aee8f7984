import { makeSlide } from '../support/make-slide.js';
import { testWith } from '../support/outside.js';
import { pytest } from '../support/pytest.js';
import { serveStore, temporaryStore } from '../support/workspace.js';

testWith('python')('Python and its worker processes send tokens, and explain refusals', async () => {
  const store = await temporaryStore();
  await store.ingest(await makeSlide({ width: 100, height: 80 }), { id: 'a' });
  await pytest('test_tokens.py', {
    READER: (await store.tokens.create('reader', { scope: 'read' })).token,
    WRITER: (await store.tokens.create('writer', { scope: 'write' })).token,
    STORE: store.location,
    SERVER: await serveStore(store),
  });
});
