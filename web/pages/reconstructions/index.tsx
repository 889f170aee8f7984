import type { VNode } from 'preact';
import { NotFoundError } from '../../../client/index.js';
import { Failure, Loading } from '../../components/notice.js';
import type { PageProps } from '../../router.js';
import { useFollowed } from './use-followed.js';
import { toTriple } from './view/blocks.js';
import { Viewer } from './viewer.js';
import './viewer.css';
import './view/panes.css';
import './panels/panels.css';

export default function ReconstructionPage({ id, query }: PageProps): VNode {
  const { info, error, isLive } = useFollowed(id);
  if (error instanceof NotFoundError && query.has('wait'))
    return <Loading label={`Waiting for the first frames of ${id}…`} />;
  if (!info) return error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />;
  const array = Object.keys(info.arrays).find((name) => name === query.get('array')) ?? 'value';
  const { generation, voxelSize, origin, units } = info;
  const described = info.arrays[array]!;
  const isValue = array === 'value';
  const subject = {
    ...described,
    id,
    generation,
    array,
    size: toTriple(described.shape, 1),
    voxelSize: isValue && voxelSize ? toTriple(voxelSize, 1) : null,
    origin: isValue && origin ? toTriple(origin, 0) : null,
    units: isValue ? units : null,
  };
  return (
    <Viewer
      key={`${array} ${described.shape.length} ${query.toString()}`}
      {...{ info, subject, query, isLive }}
    />
  );
}
