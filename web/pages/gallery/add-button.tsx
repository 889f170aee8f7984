import { Plus } from 'lucide-preact';
import type { VNode } from 'preact';
import { client, slidesChanged } from '../../client.js';
import { Button } from '../../components/button.js';
import { toast } from '../../components/toast.js';
import { messageOf } from '../../format.js';

function chooseFiles(): void {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple: true });
  input.onchange = () => {
    for (const file of input.files ?? [])
      client.slides.upload(file.name, file).then(slidesChanged, (error) => toast(messageOf(error)));
  };
  input.click();
}

export function AddButton(): VNode {
  return (
    <Button kind="primary" icon={Plus} onClick={chooseFiles}>
      Add slides
    </Button>
  );
}
