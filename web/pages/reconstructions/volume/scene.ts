import {
  BackSide,
  BoxGeometry,
  Data3DTexture,
  DataTexture,
  DataUtils,
  EdgesGeometry,
  HalfFloatType,
  LinearFilter,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  OrthographicCamera,
  RedFormat,
  Scene,
  ShaderMaterial,
  UniformsUtils,
  Vector2,
  Vector3,
  WebGLRenderer,
} from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { VolumeRenderShader1 } from 'three/addons/shaders/VolumeShader.js';
import type { ComplexPart } from '../../../../client/index.js';
import { type Block, countOf, readerOf, type Triple } from '../view/blocks.js';
import { tableOf } from '../view/colormaps.js';
import type { Look } from '../view/settings.js';

/** Half of what the camera sees, where the volume's diagonal is 1. */
const HALF_VIEW = 0.5;

/** A volume ray-cast by three.js. It draws only when something has changed. */
export class VolumeScene {
  readonly #renderer: WebGLRenderer;
  readonly #scene = new Scene();
  readonly #camera = new OrthographicCamera(-1, 1, 1, -1, 0.1, 10);
  readonly #controls: OrbitControls;
  readonly #material = new ShaderMaterial({
    ...VolumeRenderShader1,
    uniforms: UniformsUtils.clone(VolumeRenderShader1.uniforms),
    side: BackSide,
    transparent: true,
    depthTest: false,
  });
  readonly #mesh = new Mesh(new BoxGeometry(), this.#material);
  readonly #outline = new LineSegments(
    new EdgesGeometry(new BoxGeometry()),
    new LineBasicMaterial({ color: 0x55555f }),
  );
  /** The values that the texture's 0 and 1 stand for. */
  #range = [0, 1] as [number, number];
  #frame = 0;

  constructor(canvas: HTMLCanvasElement, context: WebGL2RenderingContext) {
    this.#renderer = new WebGLRenderer({ canvas, context, alpha: true });
    // z runs down and x to the right, as in the slice across y.
    this.#camera.up.set(0, 0, -1);
    this.#camera.position.set(1.2, 2.2, -1.5);
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.addEventListener('change', () => this.#redraw());
    canvas.addEventListener('webglcontextrestored', () => this.#redraw());
    this.#mesh.visible = false;
    this.#scene.add(this.#outline, this.#mesh);
  }

  /** `lengths` are the volume's sides, in any one unit. */
  setVolume(block: Block, part: ComplexPart, lengths: Triple): void {
    const [read, halves] = [readerOf(block, part), new Uint16Array(countOf(block.size))];
    let [low, high] = [Infinity, -Infinity];
    for (let at = 0; at < halves.length; at++) {
      const value = read(at);
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    this.#range = high > low ? [low, high] : low === high ? [low, low + 1] : [0, 1];
    // Every device can interpolate half floats, which have too little range for the values themselves.
    for (let at = 0; at < halves.length; at++) {
      const share = this.#shareOf(read(at));
      halves[at] = Number.isFinite(share) ? DataUtils.toHalfFloat(share) : 0;
    }
    const [depth, height, width] = block.size;
    const texture = new Data3DTexture(halves, width, height, depth);
    this.#setTexture('u_data', Object.assign(texture, { format: RedFormat, type: HalfFloatType }));

    const size = new Vector3(width, height, depth);
    const sides = new Vector3(lengths[2], lengths[1], lengths[0]).normalize();
    const middle = size.clone().subScalar(1).divideScalar(2);
    this.#material.uniforms['u_size']!.value = size;
    this.#mesh.geometry.dispose();
    this.#mesh.geometry = new BoxGeometry(width, height, depth).translate(middle.x, middle.y, middle.z);
    this.#mesh.scale.copy(sides).divide(size);
    this.#mesh.position.copy(middle).multiply(this.#mesh.scale).negate();
    this.#outline.scale.copy(sides);
    this.#mesh.visible = true;
  }

  /** Shows the surface at `level`, a share of the window, or without one the largest value along each ray. */
  setLook({ window: [low, high], colormap }: Look, level: number | undefined): void {
    const colours = tableOf(colormap);
    // The lowest values fade out, or the volume would be a solid box.
    if (level === undefined) for (let at = 0; at < 16; at++) colours[4 * at + 3] = at * 16;
    this.#setTexture('u_cmdata', new DataTexture(colours, 256, 1));
    const { uniforms } = this.#material;
    uniforms['u_clim']!.value = new Vector2(this.#shareOf(low), this.#shareOf(high));
    uniforms['u_renderstyle']!.value = level === undefined ? 0 : 1;
    uniforms['u_renderthreshold']!.value = this.#shareOf(low + (level ?? 0) * (high - low));
  }

  resize([width, height]: [number, number]): void {
    const [x, y] = [HALF_VIEW * Math.max(1, width / height), HALF_VIEW * Math.max(1, height / width)];
    Object.assign(this.#camera, { left: -x, right: x, top: y, bottom: -y }).updateProjectionMatrix();
    this.#renderer.setDrawingBufferSize(width, height, Math.min(2, devicePixelRatio));
    this.#redraw();
  }

  /** In radians. */
  turn(left: number, up: number): void {
    this.#controls.rotateLeft(left);
    this.#controls.rotateUp(up);
  }

  zoom(factor: number): void {
    this.#controls.dollyOut(factor);
  }

  reset(): void {
    this.#controls.reset();
  }

  dispose(): void {
    cancelAnimationFrame(this.#frame);
    this.#controls.dispose();
    this.#renderer.dispose();
    // A browser allows few contexts, and this frees all that lives in ours.
    this.#renderer.forceContextLoss();
  }

  #shareOf(value: number): number {
    return (value - this.#range[0]) / (this.#range[1] - this.#range[0]);
  }

  #setTexture(name: string, texture: DataTexture | Data3DTexture): void {
    const uniform = this.#material.uniforms[name]!;
    (uniform.value as DataTexture | null)?.dispose();
    uniform.value = Object.assign(texture, {
      minFilter: LinearFilter,
      magFilter: LinearFilter,
      needsUpdate: true,
    });
    this.#redraw();
  }

  #redraw(): void {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#renderer.render(this.#scene, this.#camera);
    });
  }
}
