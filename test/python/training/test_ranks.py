import sys
from datetime import timedelta

import pytest
import torch
from cohort import COUNT, GRID, flat, indices
from torch import distributed

from tilehouse import PatchDataset, UsageError


def be_rank(rank, connection, folder):
    distributed.init_process_group(
        "gloo",
        f"file://{folder}/meeting",
        rank=rank,
        world_size=2,
        timeout=timedelta(seconds=120),
    )
    dataset, report = PatchDataset(connection, f"{GRID} ORDER BY random()"), {}
    for streaming in (False, True):
        options = {
            "streaming": streaming,
            "num_workers": 2,
            "multiprocessing_context": "fork",
        }
        loader = dataset.loader(19, uneven="keep", persistent_workers=True, **options)
        report["kept", streaming] = [flat(indices(loader)) for _ in range(2)]

        # 209 rows are 11 whole batches, so the rank with 210 would wait alone in a twelfth step.
        steps = 0
        for _ in dataset.loader(19, **options):
            distributed.all_reduce(torch.ones(1))
            steps += 1
        report["steps", streaming] = steps

    if rank == 1:
        loader = dataset.loader(
            19,
            streaming=True,
            uneven="keep",
            num_workers=1,
            multiprocessing_context="spawn",
            persistent_workers=True,
        )
        report["spawned"] = [sorted(flat(indices(loader))) for _ in range(2)]

    with pytest.raises(UsageError, match="Rank 1 has other rows"):
        next(
            iter(
                PatchDataset(connection, f"{GRID} AND x <> {32 * rank + 32}").loader(19)
            )
        )
    torch.save(report, folder / f"{rank}.pt")
    distributed.destroy_process_group()


def test_two_ranks_of_two_workers_see_each_sample_exactly_once_an_epoch_and_stay_in_step(
    served, tmp_path, monkeypatch
):
    monkeypatch.setenv(
        "GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo"
    )
    torch.multiprocessing.start_processes(
        be_rank, (served, tmp_path), nprocs=2, start_method="fork"
    )
    first, second = (torch.load(tmp_path / f"{rank}.pt") for rank in (0, 1))
    for streaming in (False, True):
        for ours, theirs in zip(
            first["kept", streaming], second["kept", streaming], strict=True
        ):
            assert sorted(ours + theirs) == list(range(COUNT))
        assert set(first["kept", streaming][0]) != set(first["kept", streaming][1])
        assert first["steps", streaming] == second["steps", streaming] == 12
    assert second["spawned"] == [sorted(rows) for rows in second["kept", True]]
