import csv
import json

import pytest
from PIL import Image

from ipolicy_ros._cli.main import main


@pytest.fixture
def ipolicy(tmp_path, monkeypatch, capsys):
    """Run a command beside a 6 by 3 m map, with a closed room and an unknown patch."""
    monkeypatch.chdir(tmp_path)
    image = Image.new("L", (120, 60), 254)
    image.paste(0, (80, 0, 82, 60))
    image.paste(205, (0, 0, 10, 10))
    image.save("map.pgm")
    keys = "resolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\n"
    for name, free in (("map", 0.196), ("grey", 0.25)):
        (tmp_path / f"{name}.yaml").write_text(f"image: map.pgm\n{keys}free_thresh: {free}\n")

    def ipolicy(line):
        code = main([*line.split(), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return ipolicy


def test_plan_gives_the_time_a_picture_and_an_animation(ipolicy):
    code, facts = ipolicy("plan map.yaml --goal 2 1 0 --start 1 1 0 --animate a/film.gif")
    assert (code, facts["time_to_go"]) == (0, pytest.approx(1.9, abs=0.01))
    assert Image.open("plan.png").width > 500
    assert Image.open("a/film.gif").n_frames > 10


def test_plan_prints_for_people_too(ipolicy, capsys):
    assert main("plan map.yaml --goal 3 1 0 --start 1 1 0 --robot turtlebot3_burger".split()) == 0
    assert "Time to go: 8.8" in capsys.readouterr().out


def test_plan_exits_1_without_a_way(ipolicy):
    code, facts = ipolicy("plan map.yaml --goal 5 1 0 --start 1 1 0")
    assert (code, facts["time_to_go"]) == (1, None)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("plan map.yaml --goal 4.05 1 0", 1, "inside an obstacle"),
        ("plan map.yaml --goal nan 1 0", 2, "finite"),
        ("plan map.pgm --goal 1 1 0", 2, "is an image"),
        ("plan map.yaml --goal 1 1 0 --animate a.gif", 2, "--start"),
        ("plan map.yaml --goal 1 1 0 --out a.doc", 2, ".png"),
        ("check none.yaml", 2, "Cannot read"),
        ("check map.yaml --robot tank", 2, "jackal"),
        ("reproduce point-mass --samples 1 --out x", 2, "--samples"),
    ],
)
def test_bad_input_gets_a_message_and_an_exit_code(ipolicy, line, code, words):
    got, facts = ipolicy(line)
    assert got == code
    assert words in facts["error"]


def test_check_counts_cells_and_finds_the_closed_room(ipolicy):
    code, facts = ipolicy("check map.yaml")
    assert (code, facts["free"], facts["occupied"], facts["unknown"]) == (0, 6980, 120, 100)
    (closed,) = facts["cut_off"]
    assert closed["x"] > 4.1
    assert facts["warnings"] == []


def test_check_warns_of_unknown_grey_read_as_free(ipolicy):
    _, facts = ipolicy("check grey.yaml")
    assert facts["unknown"] == 0
    assert "unknown space" in facts["warnings"][0]


@pytest.mark.parametrize(
    ("name", "columns"),
    [("point-mass", 3), ("convergence", 3), ("simple-car", 4), ("dubins-car", 4)],
)
def test_an_experiment_writes_its_files(ipolicy, tmp_path, name, columns):
    assert ipolicy(f"reproduce {name} --samples 300 --seed 2 --out out")[0] == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["samples"] == 300
    assert summary["rho"] == pytest.approx(2 * summary["d"])
    assert summary["epsilon"] == pytest.approx((5 * summary["d"]) ** (2 / 3))
    assert ("rmse" in summary) == (columns == 3)
    header, *rows = csv.reader((tmp_path / "out/values.csv").read_text().splitlines())
    assert (len(header), header[-1], float(rows[0][-1])) == (columns, "time_to_go", 0)
    assert Image.open(f"out/{name}.png").width > 300


@pytest.mark.parametrize("name", ["head-in-parking", "parallel-parking"])
def test_the_car_parks_in_five_seeds_mostly_under_the_papers_law(ipolicy, name):
    code, facts = ipolicy(f"reproduce {name} --out out")
    assert (code, facts["parked"]) == (0, 5)
    for run in facts["runs"]:
        assert not run["contact"]
        assert run["feedback_seconds"] > run["drive_seconds"] / 2
