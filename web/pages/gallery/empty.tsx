import { Microscope, SearchX } from 'lucide-preact';
import type { VNode } from 'preact';
import { Button } from '../../components/button.js';
import { Notice } from '../../components/notice.js';
import { useCanWrite } from '../../session.js';
import { UploadButton } from '../../upload/index.js';
import { clearFilters } from './address.js';

export function EmptyStore(): VNode {
  if (!useCanWrite()) {
    return (
      <Notice title="No slides yet" icon={Microscope}>
        <p>They appear here by themselves once someone adds them.</p>
      </Notice>
    );
  }
  return (
    <Notice title="No slides yet" icon={Microscope}>
      <p>Drop slide files anywhere on this page, or choose them.</p>
      <UploadButton kind="primary" label="Add slides" />
      <div class="panel first-commands">
        <span class="facts">Store a file or a whole folder from a terminal</span>
        <code>tilehouse ingest PATH</code>
        <span class="facts">Or make a sample slide</span>
        <code>tilehouse demo</code>
      </div>
      <p class="facts">Give them the same store as this server. Slides then appear here by themselves.</p>
    </Notice>
  );
}

export function NoMatches(): VNode {
  return (
    <Notice title="No slides match" icon={SearchX}>
      <p>Try fewer words, or fewer filters.</p>
      <Button onClick={clearFilters}>Show all slides</Button>
    </Notice>
  );
}
