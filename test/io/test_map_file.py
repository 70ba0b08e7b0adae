import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ipolicy_ros import Goal, IPolicyWarning, MapError, OccupancyMap, Planner

from helpers import ROUND, room

GREYS = np.array([[0, 254, 205], [254, 254, 0]], np.uint8)
CELLS = [[0, 0, 100], [100, 0, -1]]  # bottom row first
KEYS = {
    "image": "map.pgm",
    "resolution": "0.05",
    "origin": "[1.0, 2.0, 0.0]",
    "negate": "0",
    "occupied_thresh": "0.65",
    "free_thresh": "0.196",
}


def yaml_text(**changes):
    return "".join(
        f"{key}: {value}\n" for key, value in (KEYS | changes).items() if value is not None
    )


@pytest.fixture
def load(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "map.pgm")

    def load(**changes):
        (tmp_path / "map.yaml").write_text(yaml_text(**changes))
        return OccupancyMap.load(tmp_path / "map.yaml")

    return load


@pytest.mark.parametrize(
    "form", ["L.png", "P.png", "RGB.png", "RGBA.png", "LA.png", "L.bmp", "RGB.bmp"]
)
def test_every_image_form_gives_the_same_grid(load, tmp_path, form):
    Image.fromarray(GREYS).convert(form.split(".")[0]).save(tmp_path / form)
    assert load(image=form).cells.tolist() == CELLS


@pytest.mark.parametrize(
    "data",
    [
        b"P5\n# CREATOR: map_saver\n3 2\n255\n" + GREYS.tobytes(),
        b"P2\n# a comment\n3 2\n# another\n255\n0 254 205\n254 254 0\n",
        b"P2\r\n3 2\r\n255\r\n0 254 205 # a row\r\n254 254 0",
        b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
    ],
)
def test_every_pgm_form_gives_the_same_grid(load, tmp_path, data):
    (tmp_path / "map.pgm").write_bytes(data)
    assert load().cells.tolist() == CELLS


def test_a_png_of_16_bits(load, tmp_path):
    Image.fromarray(GREYS.astype(np.uint16) * 257).save(tmp_path / "deep.png")
    assert load(image="deep.png").cells.tolist() == CELLS


def test_a_transparent_pixel_is_unknown(load, tmp_path):
    Image.fromarray(np.array([[[254, 254, 254, 0], [254, 254, 254, 255]]], np.uint8)).save(
        tmp_path / "a.png"
    )
    assert load(image="a.png").cells.tolist() == [[-1, 0]]


@pytest.mark.parametrize(
    ("changes", "cells"),
    [
        ({"mode": "TRINARY"}, [0, 100, -1, -1]),
        ({"mode": "Scale"}, [0, 100, 67, 91]),
        ({"mode": "raw"}, [-1, 0, -1, 100]),
        ({"negate": "1"}, [100, 0, -1, -1]),
        ({"negate": "true"}, [100, 0, -1, -1]),
        ({"negate": "False"}, [0, 100, -1, -1]),
    ],
)
def test_modes_and_negate(load, tmp_path, changes, cells):
    Image.fromarray(np.array([[255, 0, 127, 100]], np.uint8)).save(tmp_path / "map.pgm")
    assert load(**changes).cells.tolist() == [cells]


@pytest.mark.parametrize(
    "changes",
    [{"resolution": "5e-2"}, {"resolution": '"0.05"'}, {"origin": "[1, '2', 0]"}, {"author": "x"}],
)
def test_spellings_of_numbers(load, changes):
    grid = load(**changes)
    assert (grid.resolution, grid.origin) == (0.05, (1, 2, 0))


@pytest.mark.parametrize(
    ("changes", "warning", "corner"),
    [
        ({"free_thresh": "0.25"}, "unknown space", 0),
        ({"origin": "[1, 2, -nan]"}, "yaw", -1),
        ({"image": "/home/robot/maps/map.pgm"}, "using", -1),
        ({"image": r"C:\maps\map.pgm"}, "using", -1),
    ],
)
def test_doubtful_files_load_with_a_warning(load, changes, warning, corner):
    with pytest.warns(IPolicyWarning, match=warning):
        grid = load(**changes)
    assert (grid.cells[1, 2], grid.origin) == (corner, (1, 2, 0))


def test_a_file_as_windows_saves_it_in_a_path_as_people_type_it(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Image.fromarray(GREYS).save(tmp_path / "my map.pgm")
    text = yaml_text(image="my map.pgm").replace("\n", "\r\n")
    (tmp_path / "my map.yml").write_bytes(text.encode("utf-8-sig"))
    assert OccupancyMap.load("~/my map.yml").cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resolution": "0,05"}, "resolution.*decimal point"),
        ({"resolution": "0"}, "resolution"),
        ({"origin": "[-1,5, -2,5, 0]"}, "origin"),
        ({"free_thresh": None}, "no value for free_thresh"),
        ({"free_thresh": "0.9"}, "free_thresh"),
        ({"mode": "colour"}, "mode"),
        ({"image": "other.pgm"}, "does not exist"),
        ({"image": "!!python/object/apply:os.getcwd []"}, "image"),
    ],
)
def test_a_fault_names_the_file_and_the_key(load, changes, message):
    with pytest.raises(MapError, match=rf"map\.yaml.*{message}"):
        load(**changes)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"P5 3 2 255\nab", "cut short"),
        (b"P5 90000 90000 255\n", "limit"),
        (b"hello", "not a whole"),
    ],
)
def test_a_bad_image_is_named(load, tmp_path, data, message):
    (tmp_path / "map.pgm").write_bytes(data)
    with pytest.raises(MapError, match=message):
        load()


def test_the_image_in_place_of_the_yaml(tmp_path):
    with pytest.raises(MapError, match="is an image"):
        OccupancyMap.load(tmp_path / "map.pgm")


def test_the_origins_yaw_is_honoured():
    grid = OccupancyMap(room(6, 2).cells, 0.05, (0, 0, np.pi / 2))
    policy = Planner(grid, ROUND, Goal((-1, 5))).refine(samples=1000)
    up, off = policy.time_to_go([(-1, 1, np.pi / 2), (5, 1, 0)])
    assert (up, off) == (pytest.approx(7.9, abs=0.05), np.inf)


@pytest.mark.parametrize("cells", [[], [1, 2], [[101]], [[np.nan]], [["a"]], [[0], [0, 0]]])
def test_malformed_cells_are_refused(cells):
    with pytest.raises(MapError):
        OccupancyMap(cells, 0.05)


def encoded(kind):
    file = io.BytesIO()
    Image.fromarray(GREYS).save(file, kind)
    return file.getvalue()


def spliced(originals):
    return st.builds(
        lambda data, at, cut, new: data[: at % len(data)] + new + data[at % len(data) + cut :],
        st.sampled_from(originals),
        st.integers(0, 2000),
        st.integers(0, 6),
        st.binary(max_size=6) | st.text("[]{}:,&*!-\"'\n .e9", max_size=6).map(str.encode),
    )


@settings(max_examples=600)
@given(
    text=st.just(yaml_text().encode()) | spliced([yaml_text().encode()]) | st.binary(),
    image=spliced(
        [encoded(kind) for kind in ("PPM", "PNG", "BMP", "JPEG")] + [b"P2 2 1 255 0 254"]
    ),
)
def test_any_bytes_give_a_map_or_our_error(tmp_path, text, image):
    (tmp_path / "map.yaml").write_bytes(text)
    (tmp_path / "map.pgm").write_bytes(image)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            assert OccupancyMap.load(tmp_path / "map.yaml").cells.size > 0
        except MapError as fault:
            assert "map.yaml" in str(fault)
