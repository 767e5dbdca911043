"""A study file becomes its runs, or a list of named mistakes."""

import shutil
from pathlib import Path

import pytest

from pipeline.model.errors import InputError
from rollspace.examples.generator import KINDS, generate_week
from rollspace.studies.reader import read_study
from support import INSTANCES

ONE_WEEK = "instances = [{ orders = 5 }]\n"
TIMED = "[defaults]\ntime_limit = 1\n"


def study_of(folder, text, encoding="utf-8"):
    (folder / "trial.toml").write_text(text, encoding=encoding)
    return read_study(folder / "trial.toml")


def test_runs_are_instances_by_settings_by_seeds_and_the_nearest_option_wins(tmp_path):
    shutil.copy(INSTANCES / "M1.json", tmp_path)
    text = """
        instances = [{ file = "M1.json", first = 4 }, { orders = 6, time_limit = 2, iterations = 7 }]
        seeds = [3, 1]
        [defaults]
        time_limit = 1
        iterations_per_order = 10
        [settings.plain]
        [settings.long]
        time_limit = 9
        without = ["diving"]
    """
    trials = study_of(tmp_path, text).trials
    assert len({trial.key for trial in trials}) == len(trials) == 8
    assert [(trial.label, trial.budget) for trial in trials[::2]] == [
        ("M1 (first 4), plain, seed 3", "1 s or 40 steps"),
        ("M1 (first 4), long, seed 3", "9 s or 40 steps"),
        ("n6-s0, plain, seed 3", "2 s or 7 steps"),
        ("n6-s0, long, seed 3", "9 s or 7 steps"),
    ]
    assert trials[3].options["without"] == ["diving"]


def test_a_setting_can_vary_the_generated_week(tmp_path):
    text = ONE_WEEK + TIMED + "[settings.a]\ncompartments = 2\n[settings.b]\nwindows = 'one'"
    weeks = [trial.instance for trial in study_of(tmp_path, text).trials]
    assert [len(week.vehicle_types[0].compartments) for week in weeks] == [2, 6]
    assert [len(week.orders[0].windows) == 1 for week in weeks] == [False, True]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_week_can_be_generated(tmp_path, kind):
    (trial,) = study_of(tmp_path, f"instances = [{{ orders = 5, seed = 2, kind = '{kind}' }}]\n{TIMED}").trials
    assert (trial.instance_name, trial.instance) == (f"n5-s2-{kind}", generate_week(5, 2, kind=kind))


def test_a_setting_can_change_and_add_vehicle_types(tmp_path):
    text = """
        [settings.plain]
        [settings.few]
        vehicle_types.tanker = { count = 4, compartments = [{ id = "a", capacity = 50 }] }
        vehicle_types.van.capacity = 9
        [settings.hired]
        vehicle_types.hired = { capacity = 7, max_trips = 2 }
    """
    shutil.copy(INSTANCES.parent / "tests" / "stored" / "instance-1.json", tmp_path)
    trials = study_of(tmp_path, "instances = ['instance-1.json']\n" + TIMED + text).trials
    plain, few, hired = (trial.instance for trial in trials)
    sizes = [(each.count, each.capacity, each.compartments[0].capacity) for each in few.vehicle_types]
    assert (sizes, few.vehicle_types[0].fixed_cost, few.orders) == ([(4, 50, 50), (None, 9, 9)], 100, plain.orders)
    assert (hired.vehicle_types[:2], hired.vehicle_types[2].max_trips) == (plain.vehicle_types, 2)
    assert [each.version for each in (plain, few, hired)] == [1, 1, 2]
    assert len({trial.instance_digest for trial in trials}) == 3


def test_a_setting_can_name_another_fleet_file(tmp_path):
    shutil.copytree(INSTANCES / "planner", tmp_path, dirs_exist_ok=True)
    (tmp_path / "slow.toml").write_text((tmp_path / "fleet.toml").read_text().replace("speed = 55", "speed = 40"))
    text = (
        "instances = ['orders.csv']\n" + TIMED + "fleet = 'fleet.toml'\n[settings.a]\n[settings.b]\nfleet = 'slow.toml'"
    )
    assert [trial.instance.travel.speed for trial in study_of(tmp_path, text).trials] == [55, 40]


def test_the_key_follows_the_content_of_an_instance_file(tmp_path):
    def key_with(name):
        shutil.copy(INSTANCES / name, tmp_path / "week.json")
        return study_of(tmp_path, "instances = ['week.json']\n" + TIMED).trials[0].key

    assert key_with("M1.json") == key_with("M1.json") != key_with("M2.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    text = "title = 'Tournées'\n" + ONE_WEEK + TIMED
    assert study_of(tmp_path, text.replace("\n", "\r\n"), encoding).title == "Tournées"


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("seeds = [1,\nplot = 2", "line 2.*not valid TOML"),
        ("seeds = " + "9" * 5000, "an endless number"),
        ("format = 'rollspace-study/3'\nnew = 1", '"rollspace-study/3" is newer'),
        (TIMED, '"instances" is missing'),
        ("instances = []", '"instances" is empty'),
        ("instances = [7]", "instance number 1: found 7"),
        ("instances = ['absent.json']", "instance number 1: .*absent.json: no such file"),
        ("instances = [{ orders = 0 }]", "instance number 1: orders: 0"),
        ("instances = [{ orders = 5 }, { orders = 5 }]", 'instance number 2: another instance is called "n5-s0"'),
        (ONE_WEEK + "seeds = [1, 1]", "seeds: 1 is given twice"),
        (ONE_WEEK + "seeds = ['a']", "seeds: seed: 'a' is not allowed"),
        (ONE_WEEK + "measures = ['distanse']", 'did you mean "distance"'),
        (ONE_WEEK + "[defaults]\ntime_limt = 1", 'defaults: unknown key "time_limt"; did you mean "time_limit"'),
        (ONE_WEEK + "[settings]\nmethod = 'exact'", '"method" is no setting'),
        (ONE_WEEK + "[settings.a]\nwithout = ['divng']", 'setting "a": without: "divng" is not known'),
        (ONE_WEEK + "[settings.a]\ntime_limit = '5 s'", 'setting "a": time limit'),
        (ONE_WEEK + "[settings.a]\ncompartments = [2]", 'setting "a": compartments'),
        (ONE_WEEK + "[settings.a]\nmethod = 'exact'\niterations = 5", "nothing would end this run"),
        (f"instances = ['{INSTANCES / 'M1.json'}']\n{TIMED}windows = 'one'", "only to generated weeks"),
        (f"format = 'rollspace-study/1'\n{ONE_WEEK}{TIMED}kind = 'fuel'", '"kind" belongs to version 2'),
        (ONE_WEEK + TIMED + "kind = 'gravel'", "defaults: kind: 'gravel' is not allowed"),
        (ONE_WEEK + TIMED + "kind = 'feed'\ncompartments = 2", "vary only a long-haul week"),
        (ONE_WEEK + TIMED + "fleet = 'fleet.toml'", "only to sheets of orders"),
        (ONE_WEEK + TIMED + "vehicle_types.trailer = 3", "vehicle_types, trailer: found 3"),
        (ONE_WEEK + TIMED + "vehicle_types.traler.count = 3", 'no vehicle type "traler"; did you mean "trailer"'),
        (ONE_WEEK + TIMED + "vehicle_types.trailer.cuont = 3", 'unknown key "cuont"; did you mean "count"'),
        (ONE_WEEK + TIMED + "vehicle_types.trailer.start = 'yard'", "no depot has that id"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, told):
    with pytest.raises(InputError, match=f"trial.toml.*{told}"):
        study_of(tmp_path, text)


def test_all_mistakes_come_at_once(tmp_path):
    with pytest.raises(InputError) as refusal:
        study_of(tmp_path, "instances = ['absent.json']\nplot = 'pie'\n[defaults]\nlp = 'cplex'")
    assert len(refusal.value.mistakes) == 3


def test_the_shipped_studies_are_valid_and_compare_something():
    paths = sorted((INSTANCES.parent / "studies").glob("*.toml"))
    assert paths
    for path in paths:
        assert len(read_study(path).trials) > 1


def test_a_stored_study_of_version_1_gives_the_same_runs():
    trials = read_study(Path(__file__).parents[1] / "stored" / "study-1.toml").trials
    limits = {"instance-1": 5, "instance-1 (first 2)": 9, "n6-s4-one": 5}
    assert [(t.instance_name, t.settings.time_limit, t.settings.uses("diving"), t.settings.seed) for t in trials] == [
        (name, limit, dives, seed) for name, limit in limits.items() for dives in (True, False) for seed in (1, 2)
    ]
