import { RotateCcw, RotateCw } from 'lucide-preact';
import type { VNode } from 'preact';
import { IconButton } from '../../../components/button.js';
import { useShortcuts } from '../../../shortcuts.js';
import { type OpenViewer, useLiveView } from '../use-viewer.js';

export function RotationControl({ viewer: { stage } }: { viewer: OpenViewer }): VNode {
  const { rotation } = useLiveView(stage);
  const turn = (degrees: number): void => stage.rotateTo(stage.view().rotation + degrees);
  useShortcuts('Viewer', [
    { keys: ['r', 'R'], label: 'Turn right or left by 90°', run: ({ key }) => turn(key === 'r' ? 90 : -90) },
    { keys: [',', '.'], label: 'Turn left or right by 15°', run: ({ key }) => turn(key === '.' ? 15 : -15) },
  ]);
  return (
    <div class="rotation-control panel floating" role="group" aria-label="Rotation">
      <IconButton icon={RotateCcw} label="Turn left" onClick={() => turn(-90)} />
      <label>
        <input
          type="number"
          aria-label="Degrees clockwise"
          value={Math.round(rotation)}
          onChange={({ currentTarget }) => stage.rotateTo(currentTarget.valueAsNumber || 0)}
        />
        °
      </label>
      <IconButton icon={RotateCw} label="Turn right" onClick={() => turn(90)} />
    </div>
  );
}
