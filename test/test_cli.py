import csv
import json
import math
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from PIL import Image

from ipolicy_ros._cli.main import main
from ipolicy_ros._io.stations import read_stations
from ipolicy_ros._planning.feasibility import reach
from ipolicy_ros._visualisation import animation
from ipolicy_ros._visualisation import field_plot as field
from ipolicy_ros._visualisation import rooms_plot as rooms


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


def test_plan_gives_the_time_a_picture_and_an_animation(ipolicy, monkeypatch):
    monkeypatch.setattr(animation, "FRAMES", 28)  # Each takes long to draw.
    monkeypatch.setattr(animation, "_CELLS", 3000)
    code, facts = ipolicy("plan map.yaml --goal 2 1 0 --start 1 1 0 --animate a/film.gif")
    assert (code, facts["time_to_go"]) == (0, pytest.approx(1.9, abs=0.01))
    assert Image.open("plan.png").width > 500
    assert Image.open("a/film.gif").n_frames > 4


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
        ("reproduce all --out a --samples 1000000000000", 2, "at most"),
        ("check none.yaml", 2, "Cannot read"),
        ("check map.yaml --robot tank", 2, "jackal"),
        ("reproduce point-mass --samples 1 --out x", 2, "--samples"),
    ],
)
def test_bad_input_gets_a_message_and_an_exit_code(ipolicy, line, code, words):
    got, facts = ipolicy(line)
    assert got == code
    assert words in facts["error"]


STATIONS = [
    b"Floor 1\n\n;name;;x;y;yaw\n;dock;;1;1;0\n;B\xfcro 2;;3,5;1;0\n;;;;;\n",
    b"dock,1,1,0\nB\xc3\xbcro 2,3.5,1,0\n",
    b'\xef\xbb\xbfName,X (m),Y (m),Yaw (deg)\r\ndock,1,1,360\r\n"B\xc3\xbcro 2",3.5,1,0\r\n,,,\r\n',
    b"y;x;station;theta;note\r1;1;dock;0;a, b\r1;3,5;B\xfcro 2;0,0;\r",
    b'sep=,\ndock, 1, 1, 0\nB\xfcro 2,"3,5",1,0',
    "name\tx\ty\tyaw\ndock\t1\t1\t0\nBüro 2\t3.5\t1\t0\n".encode("utf-16"),
    b"\xfe\xff" + "dock,1,1,0\nBüro 2,3.5,1,0\n".encode("utf-16-be"),
    b"name,x,y,yaw,note\ndock,1,1,0,\x81\nB\xfcro 2,3.5,1,0,\n",  # no character of Windows-1252
    "name,x,y,angle\ndock,1,1,0\nBüro 2,3.5,1,0\n".encode(),
    "Name,PosX,PosY,YawDeg\ndock,1,1,360\nBüro 2,3.5,1,0\n".encode(),
    "name,x offset,x,y,angle of door,yaw\ndock,9,1,1,2,0\nBüro 2,9,3.5,1,2,0\n".encode(),
    "name;x [mm];y [cm];yaw\ndock;1000;100;0\nBüro 2;3500;100;0\n".encode(),
]


@pytest.mark.parametrize("data", STATIONS)
def test_stations_are_read_as_any_spreadsheet_saves_them(data, tmp_path):
    (tmp_path / "stations.csv").write_bytes(data)
    dock, office = read_stations(tmp_path / "stations.csv")
    assert (dock[:3], math.cos(dock.yaw), office) == (("dock", 1, 1), 1, ("Büro 2", 3.5, 1, 0))


def test_times_gives_each_pair_of_stations_both_ways(ipolicy, tmp_path, capsys):
    (tmp_path / "stations.csv").write_text("a,1,1.5,0\nb,3,1.5,0\nc,5,1.5\n")
    code, facts = ipolicy("times map.yaml stations.csv --seconds 0.3")
    (_, there, shut), (back, same, _), _ = facts["seconds"]
    assert (code, facts["stations"], same, shut) == (1, ["a", "b", "c"], 0, None)
    assert 4 < there < 5.5 < back
    (tmp_path / "stations.csv").write_text('"a, b",1,1.5\nc,3,1.5\n')
    assert main("times map.yaml stations.csv --seconds 0.3".split()) == 0
    titles, row, _ = csv.reader(capsys.readouterr().out.splitlines())
    assert (titles[1:], row[:2]) == (["a, b", "c"], ["a, b", "0.0"])


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("", 2, "0 stations"),
        ("a,1,1\nb,2", 2, "line 2"),
        ("a,1,1\nb,two,1", 2, "line 2: x"),
        ("a,1,1\na,2,1", 2, "Rename"),
        ("a,1,1,90\nb,2,1", 2, "degrees"),
        ("name,x,y\nb,2,1\nA,1,2,1,2", 2, "line 3 is ['A', '1', '2', '1', '2']: more numbers"),
        ("name,x offset,x error,y\na,1,1,1\nb,2,2,1", 2, "'x offset' and 'x error'"),
        ("name;x;y\na;1,5;1\nb;2;1\nTotal: 2", 2, "line 4 is ['Total: 2']"),
        ("PK\3\4", 2, "Save it as CSV"),
        ("wall,4.05,1\nb,2,1", 1, "Station wall"),
    ],
)
def test_a_bad_station_is_named(ipolicy, tmp_path, text, code, words):
    (tmp_path / "stations.csv").write_text(text)
    got, facts = ipolicy("times map.yaml stations.csv")
    assert (got, words in facts["error"]) == (code, True)


def test_a_column_of_numbers_that_may_be_headings_is_named(ipolicy, tmp_path):
    (tmp_path / "stations.csv").write_text("name,x,y,Winkel\na,1,1.5,0\nb,3,1.5,1.57\n")
    _, facts = ipolicy("times map.yaml stations.csv --seconds 0")
    assert ["'Winkel' is not read" in one for one in facts["warnings"]] == [True]


def test_names_stay_text_in_the_table_and_come_out_in_any_locale(ipolicy, tmp_path):
    names = "=1+1", "@SUM(A1)", "-2+3", "a;=1", "Büro"
    rows = "".join(f'"{name}",{1 + i / 2},1.5\n' for i, name in enumerate(names))
    (tmp_path / "stations.csv").write_text(rows, encoding="utf-8")
    code = "from ipolicy_ros._cli.main import main; main()"
    command = [sys.executable, "-c", code, "times", "map.yaml", "stations.csv", "--seconds", "0"]
    ascii_locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    printed = subprocess.check_output(command, env=os.environ | ascii_locale)
    titles, *rows = csv.reader(printed.decode().splitlines())
    texts = ["'=1+1", "'@SUM(A1)", "'-2+3", "a;'=1", "Büro"]
    assert titles[1:] == [row[0] for row in rows] == texts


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
@pytest.mark.long(but="point-mass|dubins-car")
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
    beside = summary["interpolated"]
    if columns == 3:
        assert beside["rmse"] < summary["rmse"] / 4
        return
    times = beside["mean_time_beyond_7_m"]
    if name == "simple-car":
        assert times["beside"] > 1.3 * max(times["ahead"], times["behind"])
    else:
        assert times["ahead"] > 2 * times["behind"]
        assert beside["share_without_way_right_of_7_5"] > 0.9


@pytest.mark.parametrize("name", ["head-in-parking", "parallel-parking"])
@pytest.mark.long
def test_the_car_parks_in_five_seeds_mostly_under_the_papers_law(ipolicy, name):
    code, facts = ipolicy(f"reproduce {name} --out out")
    assert (code, facts["parked"]) == (0, 5)
    for run in facts["runs"]:
        assert not run["contact"]
        assert run["feedback_seconds"] > run["drive_seconds"] / 2
    alone = facts["interpolated"]["runs"]
    assert [(run["reached"], run["contact"]) for run in alone] == [(True, False)] * 5


def use_image(name):
    Path("map.yaml").write_text(Path("map.yaml").read_text().replace("map.pgm", name))


def test_check_gives_what_it_read_of_the_robot(ipolicy):
    robot = ipolicy("check map.yaml --robot jackal")[1]["robot"]
    assert (robot["max_vel_x"], robot["min_vel_x"], robot["odom_topic"]) == (2, -0.5, "odom")


def test_a_tiff_map_is_loaded(ipolicy):
    before = ipolicy("check map.yaml")
    Image.open("map.pgm").save("map.tif", compression="tiff_lzw")
    use_image("map.tif")
    assert ipolicy("check map.yaml") == before


def test_a_png_that_holds_fewer_rows_than_it_declares_is_refused(ipolicy):
    Image.new("L", (50, 1), 254).save("map.png")
    data = bytearray(Path("map.png").read_bytes())
    data[20:24] = struct.pack(">I", 20_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    Path("map.png").write_bytes(data)
    use_image("map.png")
    code, facts = ipolicy("check map.yaml")
    assert (code, "cut short" in facts["error"]) == (2, True)


@pytest.mark.parametrize("spare_mb", [30, 400])  # for loading, and for what follows
def test_a_map_that_does_not_fit_in_memory_gets_a_message(ipolicy, spare_mb):
    Image.new("1", (8000, 8000), 1).save("map.png")
    use_image("map.png")
    code = (
        "import resource, sys, ipolicy_ros._planning.feasibility.reach\n"
        "import ipolicy_ros._visualisation.rooms_plot\n"
        "from ipolicy_ros._cli.main import main\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        f"resource.setrlimit(resource.RLIMIT_AS, (used + {spare_mb} * 2**20,) * 2)\n"
        "sys.exit(main(['check', 'map.yaml']))"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, "memory" in ended.stderr) == (2, True), ended.stderr
    assert "Traceback" not in ended.stderr


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 6)}]\n" for n in range(1, 11)
)


@pytest.mark.parametrize(
    "text",
    [ALIASES + "origin: *a10", "origin: [" + "1," * 490_000 + "1]", "origin: " + "[" * 100_000],
    ids=["aliases", "list", "depth"],
)
@pytest.mark.parametrize("line", ["check bad.yaml", "check map.yaml --robot bad.yaml"])
def test_yaml_that_stands_for_too_much_gets_a_short_message(ipolicy, text, line):
    Path("bad.yaml").write_text(text)
    code, facts = ipolicy(line)
    assert code == 2
    assert "200,000 values" in facts["error"] or "nesting depth" in facts["error"]
    assert len(facts["error"]) < 200


def test_check_and_plan_agree_on_a_door_that_a_box_cannot_pass(ipolicy, monkeypatch):
    monkeypatch.setattr(reach, "_MOST_TURNS", 3)  # All are spent in vain.
    drawn, draw = [], field.draw_robot
    for module in (field, rooms):
        monkeypatch.setattr(module, "draw_robot", lambda *a: drawn.append(a[2]) or draw(*a))
    image = Image.new("L", (120, 60), 254)
    image.paste(0, (60, 0, 64, 24))  # The door is 0.6 m wide, about (3.1, 1.5).
    image.paste(0, (60, 36, 64, 60))
    image.save("map.pgm")
    # Its axle is near its tail, so the largest disc about the axle would pass.
    Path("box.yaml").write_text("footprint: [[0.7, 0.3], [-0.1, 0.3], [-0.1, -0.3], [0.7, -0.3]]")
    both = "map.yaml --robot box.yaml --start 1.5 1.5 0"
    (cut_off,) = ipolicy(f"check {both}")[1]["cut_off"]
    code, facts = ipolicy(f"plan {both} --goal 4.5 1.5 0 --seconds 0.3")
    assert (code, cut_off["x"] > 3.2) == (1, True)
    for door in (cut_off["door"], facts["door"]):
        assert door == pytest.approx({"x": 3.1, "y": 1.5, "width": 0.6}, abs=0.13)
    assert drawn == [(1.5, 1.5, 0)] * 2
