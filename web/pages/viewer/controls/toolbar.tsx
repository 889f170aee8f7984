import { Link, Maximize, Minimize } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Button, IconButton } from '../../../components/button.js';
import { CopyField } from '../../../components/copy-field.js';
import { Dialog } from '../../../components/dialog.js';
import { toast } from '../../../components/toast.js';
import { type Shortcut, useShortcuts } from '../../../shortcuts.js';
import { overlays, panels, tools } from '../parts.js';
import type { OpenViewer } from '../use-viewer.js';
import { Share } from './share.js';

function switchFullScreen(): void {
  if (!document.fullscreenEnabled) return;
  // The whole document, so that going to the next slide doesn't end it.
  const change = document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen();
  change.catch(() => toast('The browser did not allow full screen'));
}

export function Toolbar({ viewer }: { viewer: OpenViewer }): VNode {
  const { settings, set } = viewer;
  const [isFull, setIsFull] = useState(Boolean(document.fullscreenElement));
  const [uncopied, setUncopied] = useState('');
  useEffect(() => {
    const note = (): void => setIsFull(Boolean(document.fullscreenElement));
    document.addEventListener('fullscreenchange', note);
    return () => document.removeEventListener('fullscreenchange', note);
  }, []);

  const copyLink = async (): Promise<void> => {
    const { href } = new URL(viewer.link(), location.href);
    try {
      await navigator.clipboard.writeText(href);
      toast('Link copied');
    } catch {
      // A page served over plain HTTP from another machine has no clipboard.
      setUncopied(href);
    }
  };
  const switches = [
    ...tools.map((tool) => ({ ...tool, setting: 'tool' })),
    ...panels.map((panel) => ({ ...panel, setting: 'panel' })),
  ].map((entry) => {
    const isOn = settings[entry.setting] === entry.id;
    return { ...entry, isOn, run: () => set({ [entry.setting]: isOn ? undefined : entry.id }) };
  });
  const overlaySwitches = overlays.map((overlay) => ({
    ...overlay,
    run: () => viewer.setOverlay(overlay.id, !viewer.overlays.includes(overlay.id)),
  }));
  useShortcuts('Viewer', [
    ...[...switches, ...overlaySwitches].flatMap(({ key, label, run }): Shortcut[] =>
      key ? [{ keys: [key], label, run }] : [],
    ),
    { keys: ['c'], label: 'Copy a link to this view', run: () => void copyLink() },
    { keys: ['f'], label: 'Full screen', run: switchFullScreen },
    {
      keys: ['Escape'],
      label: 'Put the tool away, or close the panel',
      run: () => set(settings['tool'] ? { tool: undefined } : { panel: undefined }),
    },
  ]);

  return (
    <div class="viewer-tools" role="group" aria-label="Tools">
      {switches.map(
        ({ id, setting, label, key, icon: Icon, isOn, run }) =>
          Icon && (
            <Button
              key={`${setting} ${id}`}
              kind="quiet"
              aria-label={label}
              title={key ? `${label} (${key.toUpperCase()})` : label}
              aria-pressed={isOn}
              onClick={run}
            >
              <Icon size={16} />
              <span class="tool-name">{label}</span>
            </Button>
          ),
      )}
      <Share viewer={viewer} />
      <IconButton icon={Link} label="Copy a link to this view" onClick={() => void copyLink()} />
      {document.fullscreenEnabled && (
        <IconButton
          icon={isFull ? Minimize : Maximize}
          label={isFull ? 'Leave full screen' : 'Full screen'}
          onClick={switchFullScreen}
        />
      )}
      {uncopied && (
        <Dialog title="Copy this link" onClose={() => setUncopied('')}>
          <CopyField label="Link" value={uncopied} takesFocus />
        </Dialog>
      )}
    </div>
  );
}
