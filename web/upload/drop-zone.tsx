import { Upload } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { addFiles } from './uploads.js';

function addDropped({ items }: DataTransfer): void {
  const files: File[] = [];
  const folders: File[] = [];
  for (const item of items) {
    const file = item.getAsFile();
    if (file) (item.webkitGetAsEntry()?.isDirectory ? folders : files).push(file);
  }
  void addFiles(files, folders);
}

/** Takes files that are dropped anywhere on the page. */
export function DropZone(): VNode | null {
  // Each element that the pointer crosses has its own enter and leave.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    // Chrome offers a dragged thumbnail as a file.
    let isFromPage = false;
    addEventListener('dragstart', () => (isFromPage = true), { signal });
    for (const type of ['dragend', 'pointermove'])
      addEventListener(type, () => (isFromPage = false), { signal });
    const on = (
      type: 'dragenter' | 'dragleave' | 'dragover' | 'drop',
      act?: (data: DataTransfer) => void,
    ): void => {
      const listener = (event: DragEvent): void => {
        if (isFromPage || !event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        act?.(event.dataTransfer);
      };
      addEventListener(type, listener, { signal });
    };
    on('dragenter', () => setDepth((count) => count + 1));
    on('dragleave', () => setDepth((count) => Math.max(0, count - 1)));
    on('dragover');
    on('drop', (data) => {
      setDepth(0);
      addDropped(data);
    });
    return () => listening.abort();
  }, []);
  if (depth === 0) return null;
  return (
    <div class="drop-zone">
      <Upload size={32} strokeWidth={1.5} aria-hidden />
      <p>Drop slides to upload them</p>
    </div>
  );
}
