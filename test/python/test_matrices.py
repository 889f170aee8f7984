import numpy as np
import pytest
from scipy.linalg import hadamard
from stores import command, serving

import tilehouse


def test_a_folder_and_a_server_give_the_same_matrices(tmp_path):
    command(tmp_path / "store", "matrices", "--size=2x2", "--rate=1", "--id=tiny")
    folder = tilehouse.connect(tmp_path / "store")
    made = folder.generate_matrices(13, 6, id="50% a", rate=0.5, seed=np.int64(9))
    assert made.shape == (39, 6, 13)
    assert (made[:].sum(axis=(1, 2)) == 39).all()
    with serving(tmp_path / "store") as url, tilehouse.connect(url) as server:
        served = server.matrices("50% a")
        np.testing.assert_array_equal(served.packed(), made.packed(), strict=True)
        for key in (-1, slice(3, 9), slice(None, None, -7), slice(5, 2)):
            np.testing.assert_array_equal(served[key], made[:][key], strict=True)

        server.generate_matrices(
            8, 4, id="50% a", replace=True, rate=1, pattern="hadamard", order="natural"
        )
        assert folder.matrix_sets() == server.matrix_sets()
        rows = folder.matrices("50% a")[:].reshape(32, 32)
        np.testing.assert_array_equal(rows, hadamard(32) > 0)
        for stale in (made, served):
            with pytest.raises(tilehouse.ConflictError):
                stale[0]
        for store in (folder, server):
            with pytest.raises(tilehouse.NotFoundError, match="no matrix set"):
                store.matrices("other")
            with pytest.raises(tilehouse.UsageError, match="odd number"):
                store.generate_matrices(3, 3, id="odd", rate=1)
