"""Seeded random circuits for compare.py. Each family adds its classes and modes to one small feeder."""

from collections.abc import Callable
from random import Random


class Dice(Random):
    def number(self, low: float, high: float) -> str:
        return f"{self.uniform(low, high):.4g}"

    def one(self, words: str) -> str:
        return self.choice(words.split())

    def some(self, *properties: str, share: float = 0.35) -> str:
        return " ".join(one for one in properties if self.random() < share)

    def numbers(self, count: int, low: float, high: float) -> str:
        return "[" + " ".join(self.number(low, high) for _ in range(count)) + "]"

    def place(self) -> str:
        bus = self.one("b c d")
        one_phase = f"phases=1 bus1={bus}.{self.one('1 2 3')} kv=6.35"
        return self.choice([f"bus1={bus} kv=11", f"bus1={bus} conn=delta kv=11", one_phase])

    def shapes(self, name: str) -> str:
        return self.some(f"daily={name}", share=0.8) + " " + self.some(f"yearly={name}", "duty=quick")


def trunk(d: Dice) -> list[str]:
    lines = [
        f"New Circuit.random basekv=11 pu={d.number(0.99, 1.05)} mvasc3=300 mvasc1=280",
        "Set MaxControlIter=500 Tolerance=1e-9 MaxIterations=200",
        "New LineCode.c r1=0.4 x1=0.35 r0=0.9 x0=1.1 c1=10 c0=5 units=km",
        f"New LoadShape.day npts=24 mult={d.numbers(24, 0.2, 1.2)}",
        f"New LoadShape.sun npts=12 interval=2 mult={d.numbers(12, 0, 1)}",
        f"New LoadShape.swing npts=8 interval=3 mult={d.numbers(8, -1, 1)}",
        f"New LoadShape.quick npts=9 sinterval=20 mult={d.numbers(9, 0.2, 1.2)} qmult={d.numbers(9, 0, 1)}",
        "New XYcurve.efficiency npts=4 xarray=[0.1 0.2 0.4 1] yarray=[0.86 0.9 0.93 0.97]",
        "New Transformer.reg buses=[sourcebus a] kvs=[11 11] kvas=[8000 8000] xhl=0.5",
    ]
    for near, far in (("a", "b"), ("b", "c"), ("c", "d")):
        lines.append(f"New Line.{far} {near} {far} linecode=c length={d.number(1, 4)} units=km")
    for k in range(4):
        lines.append(f"New Load.l{k} {d.place()} kw={d.number(100, 500)} pf=0.92 {d.shapes('day')}")
    return lines


def regulator(d: Dice) -> str:
    more = d.some("r=3 x=2", f"delay={d.number(5, 60)}", "maxtapchange=2", "tapdelay=5")
    return f"New RegControl.r transformer=reg winding=2 vreg={d.number(104, 111)} band=2 ptratio=60 {more}"


def inverter_limits(d: Dice) -> str:
    limits = d.some("effcurve=efficiency", "wattpriority=yes", "kvarmax=250", "varfollowinverter=yes")
    rare = ["pf=-0.95", "kvar=100", "%pminnovars=10 %pminkvarmax=40", "pfpriority=yes", "balanced=yes"]
    return limits + " " + d.some(*rare, share=0.12)


def pv_systems(d: Dice) -> list[str]:
    return [
        f"New PVSystem.p{k} {d.place()} kva={d.number(500, 1100)} pmpp={d.number(500, 1000)} "
        f"irradiance={d.number(0.1, 1)} {d.shapes('sun')} {inverter_limits(d)} {d.some('%pmpp=80')}"
        for k in range(d.randint(1, 3))
    ]


def store(d: Dice, name: str) -> str:
    more = d.some("%idlingkw=3", "%effcharge=80", "%effdischarge=95", "%reserve=30", "%cutin=12 %cutout=8")
    return (
        f"New Storage.{name} {d.place()} kwrated=400 kva=450 kwhrated={d.number(600, 4000)} "
        f"%stored={d.number(20, 100)} {more} {inverter_limits(d)}"
    )


def ending(d: Dice) -> list[str]:
    runs = [
        "Solve",
        f"Solve mode=daily number={d.randint(1, 40)}",
        f"Set mode=daily stepsize=20m number={d.randint(1, 80)}\nSolve\nSolve",
        f"Solve mode=yearly number={d.randint(1, 50)} hour={d.randint(0, 30)}",
        f"Solve mode=duty stepsize={d.one('1s 5 1m')} number={d.randint(1, 150)}",
        f"Solve mode=time loadshapeclass=daily number={d.randint(1, 30)}",
    ]
    return [d.choice([*runs, ""])]


def time_series(d: Dice) -> list[str]:
    kinds = [
        "type=voltage ptratio=60 on=104 off=108",
        "type=kvar on=350 off=-150",
        "type=time on=7 off=19",
        "type=current ctratio=1 on=45 off=25 voltoverride=yes vmin=101 vmax=110",
    ]
    optional = [
        "New Capacitor.k bus1=c kv=11 kvar=400 " + d.some("numsteps=2"),
        f"New Generator.g {d.place()} kw=400 pf=0.95 {d.shapes('sun')} " + d.some("model=3 maxkvar=50"),
    ]
    settings = d.some("loadmult=1.3", "genmult=0.6", "year=4", "controlmode=time", "controlmode=event")
    return [
        regulator(d),
        *optional,
        f"New CapControl.k capacitor=k element=Line.c {d.choice(kinds)} {d.some('delay=70 deadtime=40')}",
        f"New LoadShape.near npts=5 interval=0 hour=[0 3 9 14 24] mult={d.numbers(5, 0.97, 1.03)}",
        f"New LoadShape.kw npts=6 interval=4 useactual=yes mult={d.numbers(6, 50, 900)}",
        *(d.some(one) for one in ("Vsource.source.daily=near", "Load.l0.status=fixed", "Load.l2.daily=kw")),
        d.some("Load.l3.daily=default"),
        *pv_systems(d),
        f"Set {settings}",
    ]


def storage(d: Dice) -> list[str]:
    modes = [
        "dispmode=follow daily=swing",
        "daily=day dischargetrigger=0.9 chargetrigger=0.45",
        "dispmode=loadlevel dischargetrigger=0.95 chargetrigger=0.65 timechargetrig=-1",
        "dispmode=price dischargetrigger=60 chargetrigger=30",
        f"state={d.one('charging discharging')} %charge=30 %discharge=40",
    ]
    prices = [f"New PriceShape.p npts=24 price={d.numbers(24, 10, 80)}", "Set PriceCurve=p"]
    return [*prices, *(f"{store(d, name)} {d.choice(modes)}" for name in "st"), d.some(regulator(d))]


def storage_controller(d: Dice) -> list[str]:
    discharge = d.choice(
        [
            f"peakshave kwtarget={d.number(600, 1400)}",
            "i-peakshave kwtarget=0.05",
            "follow timedischargetrigger=14 kwtarget=800",
            "time timedischargetrigger=15",
            "schedule timedischargetrigger=10 tup=2 tflat=3 tdn=2",
            "loadshape daily=swing",
            "support kwtarget=-900",
        ]
    )
    charge = d.choice(["time timechargetrigger=3", "peakshavelow kwtargetlow=500"])
    more = d.some("monphase=avg", "%ratekw=60", "%ratecharge=40", "elementlist=[s t] weights=[1 2]")
    controller = f"New StorageController.c element=Line.b modedischarge={discharge} modecharge={charge}"
    return [store(d, "s"), store(d, "t"), f"{controller} {more}"]


def inverter_control(d: Dice) -> list[str]:
    modes = "mode=voltvar mode=voltvar mode=voltwatt combimode=vv_vw mode=wattpf mode=wattvar mode=avr "
    options = d.some(
        "refreactivepower=varmax",
        f"deltaq_factor={d.number(0.1, 0.6)}",
        f"deltap_factor={d.number(0.1, 0.6)}",
        f"voltwattyaxis={d.one('pavailablepu pctpmpppu kvaratingpu')}",
        f"monvoltagecalc={d.one('max min')}",
    )
    rare = d.some(
        "voltagechangetolerance=0.003 varchangetolerance=0.1",
        f"voltage_curvex_ref={d.one('avg ravg')} avgwindowlen=3h",
        "rateofchangemode=lpf lpftau=2000",
        "rateofchangemode=risefall risefalllimit=0.0001",
        "hysteresis_offset=-0.01",
        "monbus=[c.1 b.2.3] monbusesvbase=[6350 11000]",
        "derlist=[PVSystem.p0]",
        share=0.1,
    )
    return [
        *pv_systems(d),
        d.some(f"{store(d, 's')} state={d.one('charging discharging idling')} %charge=50 %discharge=80"),
        "New XYcurve.vv npts=6 xarray=[0.5 0.93 0.98 1.01 1.07 1.5] yarray=[1 1 0 0 -1 -1]",
        "New XYcurve.vw npts=4 xarray=[0.5 1.0 1.1 1.5] yarray=[1 1 0.2 0.2]",
        "New XYcurve.wp npts=3 xarray=[0 0.5 1.2] yarray=[-1 -0.98 -0.88]",
        "New XYcurve.wv npts=4 xarray=[0 0.2 0.5 1] yarray=[0 0 -0.1 -0.6]",
        f"New InvControl.i {d.one(modes + 'mode=dynamicreaccurr combimode=vv_drc')} {options} {rare}",
        "~ vvc_curve1=vv voltwatt_curve=vw wattpf_curve=wp wattvar_curve=wv",
        "~ dbvmin=1 dbvmax=1 argralowv=10 argrahiv=10 dynreacavgwindowlen=2h",
        d.some(regulator(d)),
    ]


def exponential_control(d: Dice) -> list[str]:
    options = d.some("qbias=-0.1", "preferq=yes", "tresponse=10", "vregtau=300", "qmaxlead=0.2", "vregmax=1")
    control = f"New ExpControl.e vreg={d.one('0 1 1.02')} slope={d.number(5, 22)} deltaq_factor=0.3"
    return [*pv_systems(d), f"{control} {options} {d.some('pvsystemlist=[p0]')}", d.some(regulator(d))]


def elements(d: Dice) -> list[str]:
    phase = d.one("1 2 3")
    tertiary = f"wdg=3 bus=t conn={d.one('d w')} kv=3.3 kva=900 xht=12 xxt=9 %r=0.6"
    auto = f"bus=c kv=11 kva=3000 wdg=2 bus=low kv=3.3 tap={d.number(0.95, 1.05)} xhx={d.number(3, 9)}"
    choices = [
        f"New Isource.i bus1=c amps={d.number(1, 60)} angle={d.number(-180, 180)} "
        + d.some("bus2=b", f"sequence={d.one('negative zero')}", "daily=day"),
        f"New Isource.j phases=1 bus1=d.{phase} amps=12 angle={d.number(-180, 180)}",
        f"New Fault.f bus1=d.{phase} r={d.number(0.001, 60)} {d.some('bus2=c.2', 'ontime=30')}",
        f"New Fault.g phases=3 bus1=c {d.choice(['r=90', '', 'gmatrix=[.02|-.01 .02|0 -.01 .02]'])}",
        f"New AutoTrans.a windings={d.one('2 3')} {auto} {d.some('%imag=1 %noloadloss=0.4')}\n"
        + d.some(f"New AutoTrans.b windings=3 {auto} {tertiary}\nNew Load.t bus1=t conn=d kv=3.3 kw=300")
        + d.some("\nNew RegControl.a transformer=a winding=2 ptratio=16 r=2 x=1")
        + "\nNew Load.low phases=1 bus1=low.2 kv=1.9 kw=200",
        f"New IndMach012.m bus1=d kv=11 kw={d.number(-600, 600)} kva=700 {d.some('purr=0.02', 'daily=day')}",
        f"New VCCS.v bus1=c.{phase} prated=150000 vrated=6350 ppct={d.number(10, 100)}",
        f"New Generator.g {d.place()} kw=300 model={d.one('1 2 4 5 7')} {d.some('balanced=yes')} "
        + d.some(f"dispmode=loadlevel dispvalue={d.number(0.5, 1.5)}"),
        f"New Generator.h {d.place()} kw=200\nNew GenDispatcher.h Line.b kwlimit=500 kvarlimit=300",
        f"New Vsource.second bus1=d basekv=11 r1=0.5 x1=8 x0={d.one('1e9 1e90')}",
        f"New GrowthShape.g npts=2 year=[1 3] mult=[1.1 1.02]\nLoad.l0.growth=g\nSet Year={d.randint(0, 9)}",
        "Set LoadModel=admittance",
        "Set CktModel=positive",
    ]
    return d.sample(choices, 3)


def switching(d: Dice) -> list[str]:
    lines = [
        "New Line.tie a d linecode=c length=3 units=km",
        "Set VoltageBases=[11]",
        "CalcVoltageBases",
        d.some(regulator(d)),
    ]
    kind = d.one("SwtControl Fuse Relay Recloser")
    rating = {"SwtControl": "", "Fuse": "ratedcurrent=900"}.get(kind, "phasetrip=900")
    lines.append(f"New {kind}.s Line.tie {d.one('1 2')} {rating}")
    for _ in range(d.randint(1, 6)):
        settings = [f"{kind}.s.{name}={d.one('open close')}" for name in ("action", "normal", "state")]
        commands = ["Reset", "Solve", "Set Mode=snapshot", "Open Line.tie 1", "Close Line.tie 1"]
        lock = [f"SwtControl.s.lock={d.one('yes no')}"] if kind == "SwtControl" else []
        lines.append(d.choice([*settings, *settings, *commands, *lock]))
    return lines


def allocation(d: Dice) -> list[str]:
    sizes = ["xfkva=500", "kwh=60000", "kw=200"]
    return [
        *(f"Load.l{k}.{d.choice(sizes)}" for k in range(4)),
        f"New EnergyMeter.m Line.b peakcurrent={d.numbers(3, 40, 90)}",
        d.some(f"New Sensor.s Line.d currents={d.numbers(3, 10, 30)}"),
        d.some(f"New EnergyMeter.n Line.c peakcurrent={d.numbers(3, 20, 50)}"),
        d.some(regulator(d)),
        f"Set VoltageBases=[11] {d.some('NumAllocIterations=4', 'LoadMult=0.5')}",
        "CalcVoltageBases",
        "AllocateLoads",
        d.choice(["EnergyMeter.m.action=allocate", "SetLoadAndGenKV", ""]),
    ]


FAMILIES: dict[str, Callable[[Dice], list[str]]] = {
    family.__name__: family
    for family in (
        time_series,
        storage,
        storage_controller,
        inverter_control,
        exponential_control,
        elements,
        switching,
        allocation,
    )
}


def circuit(family: str, seed: int) -> str:
    dice = Dice(f"{family} {seed}")
    lines = [*trunk(dice), *FAMILIES[family](dice)]
    bases = [] if "CalcVoltageBases" in lines else ["Set VoltageBases=[11 33 3.3]", "CalcVoltageBases"]
    return "\n".join(line for line in [*lines, *bases, *ending(dice)] if line.strip()) + "\n"
