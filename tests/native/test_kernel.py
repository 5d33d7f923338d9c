"""The way from Python into C++, tried on sample kernels that are built as the real ones are."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from kernel_build.declarations import BuildError, Source
from kernel_build.libraries import KERNELS, Build
from kernel_build.toolchain import installed_compiler
from regenrail import RegenrailError
from regenrail.native.kernel import Kernel, KernelError
from regenrail.native.library import VARIANTS, load


@dataclass(frozen=True)
class Ragged:
    first: np.ndarray
    value: np.ndarray


@dataclass(frozen=True)
class Scaled:
    table: Ragged
    scale: float = 2.0
    shift: float = 0.5


TABLE = Ragged(np.array([0, 2, 3]), np.array([1.0, 2.0, 4.0]))


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    toolchain = installed_compiler()
    if toolchain is None:
        pytest.skip("there is no C++ compiler")
    root = tmp_path_factory.mktemp("native")
    shutil.copytree(Path(__file__).with_name("kernels"), root / "kernels")
    for file in [*KERNELS.glob("*.h"), *KERNELS.glob("*.cpp")]:
        shutil.copy(file, root)
    build = Build(toolchain, root, root / "lib", root / "work", strict=True)
    build.libraries([*toolchain.variants, "checked"])
    return build


def sample(build, name, variant=None):
    return Kernel("kernels/samples.cpp", name, lambda: load(build.root, variant))


def test_structs_arrays_and_numbers_cross_both_ways(build):
    sums = np.zeros((2, 2))
    assert sample(build, "row_sums")(Scaled(TABLE), True, sums) == (2, -13.0, True)
    assert sums.tolist() == [[3.0, -5.5], [4.0, -7.5]]


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (0, Scaled(replace(TABLE, first=np.zeros(3))), "scaled.table.first must be .* of int64"),
        (0, Scaled(replace(TABLE, value=[1.0])), "value must be an array of float64, not list"),
        (0, Scaled(replace(TABLE, value=np.zeros(3, ">f8"))), "value must be an array of float64"),
        (0, Scaled(TABLE, scale="2"), "scaled.scale must be one float32"),
        (0, TABLE, "has no attribute 'table'"),
        (1, 1, "negate must be one bool"),
        (2, np.zeros(4), "sums must have 2 axes"),
        (2, np.zeros((3, 2)), "3 items on axis 0, not 2, as scaled.table.rows is 2"),
        (2, np.zeros((2, 3)), "3 items on axis 1, not 2"),
        (2, np.zeros((2, 4))[:, ::2], "sums must be contiguous"),
        (2, read_only(np.zeros((2, 2))), "sums must be writeable"),
    ],
)
def test_a_wrong_argument_is_refused_by_name(build, place, value, message):
    arguments = [Scaled(TABLE), False, np.zeros((2, 2))]
    arguments[place] = value
    with pytest.raises((TypeError, ValueError), match=message):
        sample(build, "row_sums")(*arguments)


def test_what_can_change_is_read_again_and_what_has_gone_is_forgotten(build):
    row_sums, table = sample(build, "row_sums"), SimpleNamespace(**vars(TABLE))
    scaled = Scaled(table, 1.0, 0.0)
    for total in range(5):
        table.value = np.array([0.0, 0.0, total])
        assert row_sums(scaled, False, np.zeros((2, 2)))[1] == total
        assert row_sums(Scaled(TABLE, total, 0.0), False, np.zeros((2, 2)))[1] == 7 * total


@pytest.mark.parametrize(
    ("count", "at", "error"),
    [(13, 0, KernelError), (2**60, 0, MemoryError), (4, 4, IndexError), (4.0, 0, TypeError)],
)
def test_a_failure_is_an_exception_and_the_next_call_works(build, count, at, error):
    item_of_zeros = sample(build, "item_of_zeros", "checked")
    with pytest.raises(error, match="item_of_zeros: "):
        item_of_zeros(count, at)
    assert item_of_zeros(4, 3) == 0.0


def test_python_runs_while_a_kernel_does(build):
    flags = np.zeros(2, np.int64)
    with ThreadPoolExecutor(1) as pool:
        answered = pool.submit(sample(build, "handshake"), flags)
        while not flags[0] and not answered.done():
            pass
        flags[1] = 1
        assert answered.result()


def test_vectors_agree_with_numpy_on_every_variant(build):
    a, b = np.split(np.random.default_rng(0).normal(size=65).astype(np.float32), [33])
    x = a[1:]
    expected = np.where(x < b, 2 * x - b, np.maximum(x, 0.5) / np.minimum(-b, -1))
    for variant in VARIANTS[: VARIANTS.index(build.for_this_processor()) + 1]:
        mixed = np.zeros(32, np.float32)
        total = sample(build, "mix", variant)(a, b, mixed)
        assert mixed.tolist() == expected.tolist()
        assert total == pytest.approx(expected.sum() + expected[17], rel=1e-5)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda root: shutil.rmtree(root / "lib"), "the file is missing"),
        (lambda root: [file.write_bytes(b"") for file in (root / "lib").iterdir()], "be used"),
        (lambda root: [os.truncate(file, 5000) for file in root.glob("lib/*.so")], "is damaged"),
        (lambda root: (root / "vectors.h").write_text(""), "vectors.h has changed"),
        (lambda root: (root / "kernels" / "new.cpp").touch(), "kernels/new.cpp has changed"),
    ],
)
def test_a_missing_empty_or_stale_library_says_how_to_mend_it(build, tmp_path, damage, cause):
    root = shutil.copytree(build.root, tmp_path / "copy")
    damage(root)
    with pytest.raises(RegenrailError, match=f"{cause}.*scripts/build-kernels"):
        load(root)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("double* raw", "Python cannot pass `double. raw`"),
        ("int count", "int is not a number"),
        ("In<double, 2> table SHAPE(rows)", "needs 2 lengths"),
        ("In<double> row SHAPE(table.rows)", "nothing before row gives table.rows"),
    ],
)
def test_a_declaration_that_cannot_be_checked_is_not_built(tmp_path, parameters, message):
    (tmp_path / "bad.cpp").write_text(f"KERNEL void bad({parameters}) {{}}")
    with pytest.raises(BuildError, match=message):
        Source(tmp_path, "bad.cpp")
