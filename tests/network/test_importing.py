"""OpenDSS scripts against OpenDSS's own solution, and pandapower's JSON against its figures."""

import json
import math

import numpy as np
import opendssdirect
import pytest

import vrelay
from network.file import load_network
from network.flow import flow_of

CODES = """New LineCode.Main nphases=3 r1=0.21 x1=0.38 r0=0.5 x0=1.3 c1=0 c0=0 units=km normamps=320
new linecode.spur nphases=3 units=mi  ! as matrices
~ rmatrix=(0.7 | 0.15 0.7 | 0.15 0.15 0.7) xmatrix=[1.2 | 0.45 1.2 | 0.45 0.45 1.2]
~ cmatrix=(0|0 0|0 0 0)
"""
MASTER = """Clear
Set DefaultBaseFrequency=50
New object=Circuit.Town basekv=66 pu=1.0 MVAsc3=1500 MVAsc1=1200 angle=30
Redirect Data\\CODES.DSS
/* New Line.Commented bus1=a bus2=nowhere
*/
New Transformer.Sub Phases=3 Windings=2 XHL=(90 10 /) {sub}
New Line.Head bus1=LV bus2=A linecode=main length=2500 units=m
New Line.Trunk A B Main 3 // by position
New Line.Spur bus1=A.1.2.3 bus2=C.1.2.3 linec=spur len=4000 units=ft
New Line.Tie bus1=B bus2=C linecode=main length=1 units=km
New Line.Off bus1=LV bus2=C linecode=main length=1 units=km enabled=no
Open Line.Tie term=1
Line.Trunk.length=4
New Transformer.Shop buses=[C D] conns=[delta wye] kvs=[11 0.42] kvas=[630 630] xhl=4.5 %loadloss=1
New LoadShape.day npts=2 interval=12 mult=(1 0.5)
New Load.B bus1=B kv=11 kw=1800 pf=0.95 daily=day vminpu=0.5
New Load.D bus1=D kv=0.4 kw=300 kvar=90 conn=delta vminpu=0.5
New Generator.Mill bus1=B kv=11 kw=500 pf=0.98 vminpu=0.5
Set VoltageBases=[66, 11, .4]
CalcV
Solve
"""
SUBSTATIONS = [
    "buses=[SourceBus LV] conns=[delta wye] kvs=[66 11] kvas=[12000 12000] %rs=[0.3 0.3]",
    "buses=[LV SourceBus] conns=[wye delta] kvs=[11.5 66] kvas=[12000 12000] taps=[1 1.025]",
    "buses=[SourceBus LV] conns=[wye wye] kvs=[66 11] kvas=[12000 12000]",
    "\n~ wdg=1 bus=SourceBus conn=delta kv=66 kva=9000"
    "\n~ wdg=2 bus=LV.1.2.3.4 kv=11 kva=9000 rneut=6",
    "buses=[SourceBus LV.1.2.3.4] conns=[delta wye] kvs=[66 11] kvas=[9000 9000]\n"
    "New Reactor.Earth phases=1 bus1=LV.4 bus2=LV.0 r=3 x=4",
    "windings=3 buses=[SourceBus LV T] conns=[wye wye delta] kvs=[66 11 6.6] kvas=[9e3 9e3 9e3]"
    " xhl=9 xht=12 xlt=6",
]


def script(folder, sub=SUBSTATIONS[0], more=""):
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data" / "codes.dss").write_text(CODES, "utf-8")
    (path := folder / "Master.dss").write_text(MASTER.format(sub=sub) + more, "utf-8")
    return path


def engine(sub):
    dss = opendssdirect.dss.NewContext()
    text = MASTER.format(sub=sub).replace("Redirect Data\\CODES.DSS", CODES)
    for line in text.replace("/*", "!").replace("*/", "").split("\n"):
        dss.Text.Command(line)
    return dss


@pytest.mark.parametrize("sub", SUBSTATIONS)
def test_a_balanced_script_agrees_with_opendss(tmp_path, sub):
    path, dss = script(tmp_path, sub), engine(sub)
    flow = flow_of(load_network(path).network)
    for line in ("head", "trunk", "spur"):
        dss.Circuit.SetActiveElement(f"line.{line}")
        assert flow.currents[line][0] == pytest.approx(dss.CktElement.CurrentsMagAng()[0], 2e-3)
    for command in ("batchedit load..* enabled=no", "disable generator.mill", "new fault.f"):
        dss.Text.Command(command)
    study = vrelay.faults(path)
    assert study.left_out == ["mill"]
    for level in (level for level in study.buses if level.name not in ("t", "sub star")):
        for ours, phases in ((level.ABC, 3), (level.AG, 1)):
            nodes = ".1.2.3"[: 2 * phases]
            dss.Text.Command(f"edit fault.f phases={phases} bus1={level.name}{nodes} r=1e-6")
            dss.Solution.Solve()
            dss.Circuit.SetActiveElement("fault.f")
            assert ours == pytest.approx(dss.CktElement.CurrentsMagAng()[0], 2e-3), level.name


def test_a_script_is_not_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    more = """Export Voltages
Show Currents
Save Circuit
DOScmd echo run > ran.txt
Set Recorder=yes DemandInterval=true Tracecontrol=yes
New Loadshape.saved npts=1 mult=(1) action=dblsave
New Generator.own bus1=B kv=11 kw=1 debugtrace=yes userm=no_such_library
Edit Generator.own balanced=no H=1 D=1 no_such_library
Solve mode=faultstudy
"""
    path = script(tmp_path, more=more)
    before = set(tmp_path.rglob("*"))
    warnings = load_network(path).warnings
    assert set(tmp_path.rglob("*")) == before
    assert "its command export, show, save, doscmd is not run" in warnings


def test_laterals_banks_and_devices(tmp_path):
    more = """New Line.One phases=1 bus1=B.2 bus2=E.2 r1=1 x1=1 r0=1 x0=1
New Load.E phases=1 bus1=E.2 kv=6.35 kw=70 kvar=0
New Fuse.F1 MonitoredObj=Line.Spur 1 RatedCurrent=65
New Recloser.Auto Line.Trunk 1 phasetrip=250
New Capacitor.Bank bus1=A kv=11 kvar=300
"""
    for n in (1, 2, 3):
        more += f"New Transformer.Reg{n} phases=1 buses=[B.{n} R.{n}] kvs=[6.35 6.35] "
        more += f"kvas=[2000 2000] xhl=0.01\nNew RegControl.Reg{n} transformer=reg{n}\n"
    _, network, warnings = load_network(script(tmp_path, more=more))
    assert sum(load.kw for load in network.load if load.bus == "b") == 1870
    assert [load.kvar for load in network.load if load.bus == "a"] == [pytest.approx(-300)]
    assert network.branches["reg1"].mva == 6 and network.kilovolts["r"] == 11
    assert network.fuse[0].curve[0] == (130, 300) and network.recloser[0].line == "trunk"
    for words in (
        "line one has fewer than three phases",
        "RegControl.Reg1",
        "one three-phase bank",
    ):
        assert any(words in each for each in warnings)


def test_convert_writes_the_same_network_with_its_relays(tmp_path):
    path, target = script(tmp_path), tmp_path / "town.toml"
    notes = vrelay.convert(path, target)
    ours, theirs = load_network(target).network, load_network(path).network
    assert ours.model_dump() == theirs.model_dump() and f"# {notes[0]}" in target.read_text("utf-8")
    assert {relay.line for relay in ours.relay} == {"sub", "head", "trunk", "spur", "shop"}
    assert vrelay.coordinate(path, time_limit=1).passed
    assert vrelay.recoordinate(path, "trunk").restoration.steps[0].close == "tie"
    with pytest.raises(vrelay.InputError, match="exists already"):
        vrelay.convert(path, target)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("Redirect gone.dss", r"line 23: there is no file gone\.dss"),
        ("Redirect master.dss", "redirects to itself"),
        ("New Line.X bus1=a bus2=x colour=red", "Line.X has no property colour"),
        ("New Line.X bus1=a bus2=x linecode=none_such", "line 23: OpenDSS refuses it"),
        ("Clear", "makes no circuit"),
        ("Nwe Line.X a x main 1", "line 23: OpenDSS has no command 'Nwe'"),
        ("New Line.X a x main\n- length=3", "line 24: OpenDSS has no command '-'"),
    ],
)
def test_a_faulty_script_is_named(tmp_path, more, words):
    with pytest.raises(vrelay.SettingsError, match=words):
        vrelay.faults(script(tmp_path, more=more))


@pytest.mark.parametrize(
    "more",
    ["\ufeffNew Line.X a x main 2", "\u200bNew Line.X a x main 2", "New “Line.X” ‘a’ x main 2"],
)
def test_a_script_that_was_pasted_or_joined_is_the_same(tmp_path, more):
    clean = load_network(script(tmp_path, more="New Line.X a x main 2"))
    assert "x" in clean.network.branches
    assert load_network(script(tmp_path, more=more)).network.line == clean.network.line


def frame(**columns):
    rows = list(zip(*columns.values(), strict=True))
    own = {"columns": list(columns), "index": list(range(len(rows))), "data": rows}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(own)}


def pandapower(folder, **changes):
    tables = {
        "f_hz": 50.0,
        "bus": frame(name=["HV", "MV", None, "End"], vn_kv=[110, 20, 20, 20]),
        "ext_grid": frame(bus=[0], vm_pu=[1.02], s_sc_max_mva=[2000], rx_max=[0.1]),
        "trafo": frame(
            hv_bus=[0], lv_bus=[1], sn_mva=[25], vn_hv_kv=[110], vn_lv_kv=[20], vk_percent=[12],
            vkr_percent=[0.3], shift_degree=[150], vector_group=["Dyn"],
        ),
        "line": frame(
            from_bus=[2, 2], to_bus=[3, 3], length_km=[4, 4], r_ohm_per_km=[0.2, 0.2],
            x_ohm_per_km=[0.4, 0.4], parallel=[2, 1], max_i_ka=[0.3, 0.3],
        ),
        "switch": frame(bus=[1, 3], element=[2, 1], et=["b", "l"], closed=[True, False]),
        "load": frame(bus=[3, 3], p_mw=[4, 9], q_mvar=[1, 1], in_service=[True, False]),
        "sgen": frame(name=["PV"], bus=[3], p_mw=[2], q_mvar=[0], sn_mva=[2.5]),
        "controller": {"_module": "os", "_class": "system", "_object": None},
    } | changes  # fmt: skip
    (path := folder / "net.json").write_text(json.dumps({"_object": tables}), "utf-8")
    return path


def test_a_pandapower_network_has_the_standards_currents(tmp_path):
    path = pandapower(tmp_path, controller=frame(in_service=[True]))
    grid = 0.2 * (0.1 + 1j) / abs(0.1 + 1j)  # ohms at 20 kV
    transformer, line = 16 * complex(0.003, math.sqrt(0.12**2 - 0.003**2)), 0.4 + 0.8j
    corrected = 0.95 * 1.1 / (1 + 0.6 * transformer.imag / 16) * transformer
    for iec, z, c in ((None, grid + transformer, 1), ("max", 1.1 * grid + corrected, 1.1)):
        levels = {bus.name: bus.ABC for bus in vrelay.faults(path, iec=iec).buses}
        wanted = c * 20e3 / math.sqrt(3) / np.abs([z, z + line])
        assert [levels["2"], levels["End"]] == pytest.approx(wanted, 1e-5)
    network = load_network(path).network
    assert network.transformer[0].clock == 5 and network.branches["line 0"].rating == 600
    assert [load.kw for load in network.load] == [4000]
    more = vrelay.faults(path, generators=1.2).buses[-1].ABC - vrelay.faults(path).buses[-1].ABC
    assert more == pytest.approx(1.2 * 2500 / math.sqrt(3) / 20, 0.03)


def test_a_grid_with_no_fault_level_gives_no_usable_settings(tmp_path):
    result = vrelay.coordinate(pandapower(tmp_path, ext_grid=frame(bus=[0]), controller=None))
    assert result.status != "optimal" and "DO NOT USE" in vrelay.report(result)


def test_pandapower_numbers_that_are_text(tmp_path):
    def with_scaling(scaling):
        loads = frame(bus=[3], p_mw=["4"], q_mvar=[1], scaling=[scaling])
        return load_network(pandapower(tmp_path, load=loads, controller=None)).network

    assert with_scaling("0.5").load[0].kw == 2000
    with pytest.raises(vrelay.SettingsError, match="load 0: its scaling, '0,5', is not a number"):
        with_scaling("0,5")


def test_broken_json_is_named_with_its_place(tmp_path):
    (path := tmp_path / "a.json").write_text('{\n"bus": 1,\n"ext_grid": ', "utf-8")
    with pytest.raises(vrelay.SettingsError, match="broken or cut short at line 3, column 13"):
        vrelay.faults(path)


@pytest.mark.parametrize("text", ["", "[1]", '{"bus": 1}', '{"ext_grid": 1, "bus": 2}', "[" * 9999])
def test_what_is_no_pandapower_network(tmp_path, text):
    (path := tmp_path / "a.json").write_text(text, "utf-8")
    with pytest.raises(vrelay.InputError, match=r"no pandapower network|empty"):
        vrelay.faults(path)


@pytest.mark.parametrize(
    "more",
    [
        "Close Line.Tie\nNew SwtControl.S SwitchedObj=Line.Tie SwitchedTerm=1 State=open",
        "Close Line.Tie\nNew Recloser.S MonitoredObj=Line.Tie phasetrip=200 action=open",
        "Close Line.Tie\nBatchEdit Line.^t[a-i]e$ enabled=no",
        "Open Line.Tie 2\nClose Line.Tie 1",
    ],
)
def test_each_way_to_open_a_tie(tmp_path, more):
    assert load_network(script(tmp_path, more=more)).network.branches["tie"].open


def test_the_relays_see_the_end_of_a_lateral_that_is_left_out(tmp_path):
    more = "New Line.Long phases=1 bus1=B.1 bus2=E.1 rmatrix=[6] xmatrix=[5]"
    result = vrelay.coordinate(path := script(tmp_path, more=more), time_limit=0.2)
    dss = engine(SUBSTATIONS[0])
    for command in (more, "new fault.f phases=1 bus1=E.1", "solve"):
        dss.Text.Command(command)
    dss.Circuit.SetActiveElement("fault.f")
    pickup = result.settings["R trunk"].pickup * result.entries["R trunk"].ct_ratio
    assert pickup < dss.CktElement.CurrentsMagAng()[0] and load_network(path).network.left_out
    assert "faults on long, which the model leaves out" in result.coverage.not_covered
