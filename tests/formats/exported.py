"""Models that every export is tried on, and the way to a file."""

from functools import cache

from gpsolv.shell.dispatcher import run_text
from gpsolv.shell.examples import shipped_sessions
from tests.support import problem, run, session_after

AWKWARD = "const lambda = 2, k = 3*lambda\nvar print, cp, é\nmax print*cp - 1\nprint + k*cp + é <= 12\né >= 2\n"
BEAM = """const n = 3
index seg = 1..n
const arm[i] = (n - i + 1)/n for i in seg
min volume = sum(w[i]*h[i]/n for i in seg) + w_3
w_3 >= 0.1
shape : 0.2*w[i] <= h[i] <= 5*w[i] for i in seg
stress : 6*arm[i] <= w[i]*h[i]^2 for i in seg
def bend[i] = 12*arm[i]/(n*w[i]*h[i]^3) for i in seg
sum(bend[i] for i in seg) <= 1
fix h[2] = 3"""
FLEET = """model Leg(distance)
  burn : fuel >= distance/speed + 0.01*speed
  speed <= 100
end
index parts = bolt, "wing nut"
const load[parts] = 3, 2
0.5 <= x[p] <= 9 for p in parts
use leg[i] = Leg(distance = 10*i) for i in 1..2
min sum(leg[i].fuel for i in 1..2) + sum(x[p] + load[p]/x[p] for p in parts)"""
TANK = """const volume = 300 "gallon"
var r "cm", h "ft"
def area "in^2" = 2*pi*r^2 + 2*pi*r*h
min sheet "m^2" = area
pi*r^2*h >= volume
h <= 1 "m"
"""
GEOMETRIC = {
    "indices, a def and a fixed member": BEAM,
    "submodels and quoted members": FLEET,
    "units": TANK,
    "mx": problem("mx"),
    "after kirk": problem("mx") + "\nkirk",
    "max and powers": problem("edge_max_and_powers"),
    "batch": problem("notes_batch"),
    "water main": shipped_sessions()["water_main"].read_text().partition("\nsolve")[0],
    "awkward names": AWKWARD,
}
EXTREME = {
    "tiny": "min x\n1e-10*x >= 1",
    "huge": "min 1e25*x + 1e25/x",
    "tiny answer": "min x\n1e25*x >= 3",
    "far limit": "min x + 4/x\nc: 1e-25*x <= 1",
    "beyond 1e44": "min x\nx >= 1e60",
}
GENERAL = {
    "corners that help": "max abs(x - 2) + min(x, 3)\n1 <= x <= 4",
    "corners that stay": "min x + 2*y + 3*z\nmax(x, y, z) >= 2\nmin(x, y) <= 0.6\nx >= 0.5\ny >= 0.5\nz >= 0.5",
    "integer": "integer n\nmin n + 11/n + x + 1/x\nn <= 9",
    "free": "free u\nmax 5 - (u + 1)^2 - exp(x)/x\n-4 <= u <= 4\n0.5 <= x <= 3",
    "logarithms": "min max(x, 2/x) + abs(y - 2) + ln(1 + t + T)\n1 <= x <= 3\n1 <= y <= 3\nt*T >= 1\nt + T + 3 <= 9",
    "other functions": "min x^y - log10(x) + sqrt(y)/pi\n0.2 <= x <= 3\n1 <= y <= 2",
    "nonnegative": "nonnegative x\nmin 3*x + y + 4/y + x*y",
    "binary": "binary b\nmin x + 3*b\nx + 5*b >= 6\nx >= 0.5",
    "choose": "choose d from 16, 20, 25\nmin d + 380/d",
    "choose zero": "choose d from 0, 2, 5\nmin 1 + d + x\nx + d/2 >= 1.5",
    "signomial equality": problem("yan_eq_d"),
    "linear": "free u\nmax 3*x + 2*u - 7\nx + u <= 4\n2*(x - u)/4 = 1",
    "indexed kinds": (
        'index parts = bolt, "wing nut"\nconst need[parts] = 2.5, 3.5\ninteger k[parts]\n'
        'def most = max(k[p] for p in parts)\nvar L "mm"\nmin most + k[bolt] + L/(1 "in")\n'
        'k[p] + L/(1 "cm") >= need[p] for p in parts\nL >= 1 "mm"\nk[p] <= 9 for p in parts'
    ),
    "power of 0": "const k = 0\nfree u\nmin u^2 + x + 1/x\n3*x^k <= 4\nx + u <= 3",
    "no variable": "const k = 3\nmin k + 1",
    "every kind of column": (
        "integer a, c, k, n\nbinary z\nmin (a - 2.4)^2 + (b - 1)^2 + (k - 3.3)^2 + (m - 2)^2 + c + d + 2*n + p + z\n"
        "a*b + c*d >= 7\nn + p + 2*z >= 4.5\na <= 5\nb <= 5\nc <= 5\nd <= 5\nd >= 0.5\np <= 1.7\nk <= 9"
    ),
}
EXTREME_GENERAL = {
    "tiny and free": "free u\nmin u\n1e-10*u >= 1",
    "huge and whole": "integer n\nmin 1e25*n + 1e25*x\n1e-12*n*x >= 7e-12\nn <= 9",
    "tiny by its units": 'integer n\nvar gap "m"\ndef span "nm" = n*gap\nmin gap\nspan >= 3 "nm"\nn <= 4',
    "tiny and signomial": "min 1e9*x + 2e9*y\n(x + y)^2 >= 4e-18\nx <= 1.5e-9",
}


@cache
def _solved(text):
    session = session_after(f"{text}\nsolve")
    assert session.workspace.solution.found_minimum
    return session


def optimum(text):
    return _solved(text).workspace.solution.as_json()


def exported_at_its_optimum(text, path):
    run_text(_solved(text), f"export {path}", "<test>")
    return path


def exported(text, path, options=""):
    ran = run(f"{text}\nexport {path} {options}")
    assert ran.code == 0, ran.err
    return path
