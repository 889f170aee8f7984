import { Box as Cube, MonitorOff } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Button } from '../../../components/button.js';
import { Switch } from '../../../components/switch.js';
import { useLatest } from '../use-latest.js';
import { countOf, keyOf, loadBlock, mapAxes, thinned } from '../view/blocks.js';
import { Pane, type PaneProps } from '../view/pane.js';
import { useSize } from '../view/use-size.js';
import type { VolumeScene } from './scene.js';

const MOST_SIDE = 256;
/** The server reads all of a volume to thin it, so a larger one waits to be asked for. */
const UNASKED_VOXELS = 2 ** 27;
const TURN = Math.PI / 18;

const KEYS: Partial<Record<string, (scene: VolumeScene) => void>> = {
  ArrowLeft: (scene) => scene.turn(-TURN, 0),
  ArrowRight: (scene) => scene.turn(TURN, 0),
  ArrowUp: (scene) => scene.turn(0, -TURN),
  ArrowDown: (scene) => scene.turn(0, TURN),
  '+': (scene) => scene.zoom(1.25),
  '=': (scene) => scene.zoom(1.25),
  '-': (scene) => scene.zoom(0.8),
  '0': (scene) => scene.reset(),
};

export function VolumePane(props: PaneProps): VNode {
  const { subject, look } = props;
  const { size, voxelSize } = subject;
  const canvas = useRef<HTMLCanvasElement>(null);
  const paneSize = useSize(canvas);
  const [isWanted, setWanted] = useState(countOf(size) <= UNASKED_VOXELS);
  const [{ scene, lacksWebGl, error }, setState] = useState<{
    scene?: VolumeScene;
    lacksWebGl?: true;
    error?: string;
  }>({});
  const [style, setStyle] = useState<'maximum' | 'surface'>('maximum');
  const [level, setLevel] = useState(0.5);

  useEffect(() => {
    if (!isWanted) return undefined;
    const context = canvas.current!.getContext('webgl2');
    if (!context) return setState({ lacksWebGl: true });
    let made: VolumeScene | undefined;
    import('./scene.js')
      .then(({ VolumeScene }) => {
        if (canvas.current) setState({ scene: (made = new VolumeScene(canvas.current, context)) });
      })
      .catch(() => setState({ error: 'The volume renderer could not be started. Reload the page.' }));
    return () => made?.dispose();
  }, [isWanted]);

  const box = scene && thinned([0, 0, 0], size, MOST_SIDE);
  const volume = useLatest(keyOf(subject, box), (signal) => loadBlock(subject, box!, signal));
  const block = volume.value;
  useLayoutEffect(() => scene?.resize(paneSize), [scene, paneSize]);
  useLayoutEffect(() => {
    const lengths = mapAxes((axis) => size[axis] * (voxelSize?.[axis] ?? 1));
    if (block && look) scene?.setVolume(block, look.part, lengths);
  }, [block, look?.part]);
  useLayoutEffect(() => {
    if (look) scene?.setLook(look, style === 'surface' ? level : undefined);
  }, [block, JSON.stringify(look), style, level]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const act = KEYS[event.key];
    if (!act || !scene || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act(scene);
  };
  const styles = [['maximum', 'Maximum'] as const, ['surface', 'Surface'] as const];
  const controls = (
    <>
      <h2>Volume</h2>
      {scene && <Switch label="Rendering" options={styles} value={style} onChange={setStyle} />}
      {style === 'surface' && (
        <input
          type="range"
          aria-label="Level of the surface"
          title="Level of the surface"
          max={1}
          step={0.01}
          value={level}
          onInput={({ currentTarget }) => setLevel(currentTarget.valueAsNumber)}
        />
      )}
    </>
  );
  const isBusy = isWanted && !lacksWebGl && !error && !(scene && volume.isCurrent);
  return (
    <Pane {...props} {...{ controls, isBusy }} name="volume" label="Volume" error={error ?? volume.error}>
      <canvas
        ref={canvas}
        class="volume"
        role="application"
        aria-label="The volume. Arrow keys turn it."
        tabIndex={scene ? 0 : -1}
        onKeyDown={onKeyDown}
      />
      {block && block.step > 1 && <p class="pane-note pointed">1 voxel in {block.step} along each axis</p>}
      {lacksWebGl && (
        <div class="pane-notice" role="note">
          <MonitorOff size={24} aria-hidden />
          <h3>Volume rendering needs WebGL 2</h3>
          <p>This browser lacks it, or has hardware acceleration turned off. The slices work without it.</p>
        </div>
      )}
      {!isWanted && (
        <div class="pane-notice">
          <p>This volume is large, so reading it may take a while.</p>
          <Button icon={Cube} onClick={() => setWanted(true)}>
            Render it
          </Button>
        </div>
      )}
    </Pane>
  );
}
