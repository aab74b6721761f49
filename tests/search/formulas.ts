/** Formulas that scientists fit, each with a way to draw its truth, its x and its noise. */
import { compileCurve } from "../../src/inference/curve_values.ts";
import { resolveModel } from "../../src/model/model.ts";
import { keyFor, Random } from "../../src/stats/random.ts";

/**
 * `truth` takes u(a, b), uniform, and g(a, b), uniform in the logarithm. `x` is a range, which is even in
 * the logarithm with `log`. The y errors are a share of the curve's range or, with `relative`, of each y.
 * `cycles` gives the number of them, which bounds the x errors.
 */
export const FIRST = {
  "peak on a slope": {
    model: "a*exp(-(x-m)^2/(2*s^2))+c+d*x",
    x: [6400, 6700],
    points: 300,
    truth: (u, g) => ({
      a: g(10, 100),
      m: u(6430, 6670),
      s: g(2, 20),
      c: u(50, 100),
      d: u(-0.05, 0.05),
    }),
  },
  "dip on a slope": {
    model: "(c+d*x)*(1-k*exp(-((x-m)/s)^2))",
    x: [0, 50],
    points: 200,
    truth: (u, g) => ({ c: g(10, 1000), d: u(0, 0.1), k: u(0.2, 0.9), m: u(5, 45), s: g(0.6, 4) }),
  },
  "Lorentzian": {
    model: "a/(1+((x-m)/g)^2)+c",
    x: [9.19e9, 9.2e9],
    points: 200,
    truth: (u, g) => ({ a: g(1e-7, 1e-5), m: u(9.191e9, 9.199e9), g: g(1e5, 1e6), c: u(0, 1e-6) }),
  },
  "two peaks": {
    model: "a*exp(-(x-m)^2/(2*s^2))+b*exp(-(x-n)^2/(2*t^2))+c",
    x: [0, 100],
    points: 300,
    truth: (u, g) => ({
      a: g(3, 10),
      m: u(10, 40),
      s: g(1.5, 5),
      b: g(3, 10),
      n: u(55, 90),
      t: g(1.5, 5),
      c: u(0, 3),
    }),
  },
  "sine by its period": {
    model: "a*sin(2*pi*x/P+phi)+c",
    x: [0, 200],
    points: 100,
    cycles: ({ P }) => 200 / P,
    truth: (u, g) => ({ a: g(1, 10), P: g(2, 100), phi: u(-3, 3), c: u(-20, 20) }),
  },
  "sine at Julian dates": {
    model: "K*cos(2*pi*(x-t0)/P)+v",
    x: [2459000, 2459400],
    points: 120,
    cycles: ({ P }) => 400 / P,
    truth: (u, g) => ({ K: g(5, 200), t0: u(2459100, 2459300), P: g(4, 150), v: u(-3e4, 3e4) }),
  },
  "sine and cosine": {
    model: "a*sin(k*x)+b*cos(k*x)+c*x",
    x: [0, 1e-3],
    points: 400,
    even: true,
    cycles: ({ k }) => k * 1.6e-4,
    truth: (u, g) => ({ a: u(1, 2), k: g(1.5e4, 6.2e5), b: u(-2, 2), c: u(-500, 500) }),
  },
  "damped oscillation": {
    model: "a*exp(-x/tau)*cos(omega*x+phi)+c",
    x: [0, 10],
    points: 400,
    even: true,
    cycles: ({ omega }) => 1.6 * omega,
    truth: (u, g) => ({ a: g(1, 5), tau: g(2, 10), omega: g(3, 60), phi: u(-3, 3), c: u(-1, 1) }),
  },
  "decay to a floor": {
    model: "a*exp(-x/tau)+c",
    x: [0, 2e-5],
    points: 60,
    truth: (u, g) => ({ a: g(100, 1e4), tau: g(1e-6, 5e-6), c: u(0, 50) }),
  },
  "two decays": {
    model: "a*exp(-x/s)+b*exp(-x/t)",
    x: [0.05, 100],
    log: true,
    relative: true,
    points: 100,
    truth: (u, g) => ({ a: g(5, 20), s: g(0.5, 2), b: g(1, 3), t: u(15, 40) }),
  },
  "Michaelis–Menten": {
    model: "V*x/(K+x)",
    x: [1e-7, 1e-4],
    log: true,
    points: 30,
    truth: (_, g) => ({ V: g(1e-9, 1e-6), K: g(1e-6, 2e-5) }),
  },
  "logistic": {
    model: "L/(1+exp(-k*(x-x0)))+c",
    x: [1900, 2020],
    points: 60,
    truth: (u, g) => ({ L: g(10, 1e6), k: g(0.1, 0.5), x0: u(1930, 1990), c: u(0, 5) }),
  },
  "Hill": {
    model: "b+(t-b)/(1+(K/x)^n)",
    x: [1e-10, 1e-4],
    log: true,
    points: 40,
    truth: (u, g) => ({ b: u(0, 10), t: u(80, 120), K: g(3e-9, 3e-6), n: u(0.7, 3) }),
  },
  "power law far from 1": {
    model: "a*x^b",
    x: [1e9, 1e12],
    log: true,
    relative: true,
    points: 50,
    truth: (u, g) => ({ a: g(1e-8, 1e3), b: u(0.3, 2.5) }),
  },
  "broken power law": {
    model: "a*min((x/xb)^p,(x/xb)^q)",
    x: [1e2, 1e6],
    log: true,
    relative: true,
    points: 80,
    truth: (u, g) => ({ a: g(1e-12, 1e-9), xb: g(1e3, 1e5), p: u(-0.5, 0.7), q: u(-2.2, -1.2) }),
  },
  "smoothly broken power law": {
    model: "a*(x/xb)^p*(1+(x/xb)^2)^((q-p)/2)",
    x: [0.01, 1000],
    log: true,
    relative: true,
    points: 80,
    truth: (u, g) => ({ a: g(1, 1e4), xb: g(0.3, 30), p: u(0, 1), q: u(-2, -1) }),
  },
  "Planck in SI": {
    model: "a*2*6.62607e-34*x^3/2.99792e8^2/(exp(6.62607e-34*x/(1.380649e-23*T))-1)",
    x: [2e13, 1.5e15],
    points: 60,
    truth: (_, g) => ({ a: g(1e-20, 1), T: g(2500, 9000) }),
  },
  "Arrhenius in SI": {
    model: "A*exp(-E/(1.380649e-23*x))",
    x: [300, 420],
    relative: true,
    points: 25,
    xShare: 0.003,
    truth: (u, g) => ({ A: g(1e6, 1e14), E: u(6e-20, 1.8e-19) }),
  },
};

/** These were written after the search was, and it was not tuned on them. */
export const LATER = {
  "pseudo-Voigt": {
    model: "a*(eta/(1+((x-m)/g)^2)+(1-eta)*exp(-log(2)*((x-m)/g)^2))+c",
    x: [26, 31],
    points: 250,
    even: true,
    truth: (u, g) => ({
      a: g(500, 5e4),
      eta: u(0.3, 0.8),
      m: u(27, 30),
      g: g(0.08, 0.4),
      c: u(20, 200),
    }),
  },
  "driven resonance": {
    model: "F/sqrt((f0^2-x^2)^2+(x*f0/Q)^2)",
    x: [2e4, 5e4],
    points: 150,
    truth: (u, g) => ({ F: g(1, 1e9), f0: u(2.5e4, 4.5e4), Q: g(5, 40) }),
  },
  "two tones": {
    model: "a*sin(2*pi*f*x+p)+b*sin(2*pi*h*x+q)",
    x: [0, 2],
    points: 500,
    even: true,
    cycles: ({ h }) => 2 * h,
    truth: (u, g) => ({
      a: g(1, 3),
      f: g(2, 15),
      p: u(-3, 3),
      b: g(0.7, 2),
      h: u(18, 50),
      q: u(-3, 3),
    }),
  },
  "stretched exponential": {
    model: "a*exp(-(x/tau)^beta)+c",
    x: [1e-12, 1e-7],
    log: true,
    points: 80,
    truth: (u, g) => ({ a: g(0.1, 10), tau: g(5e-11, 3e-9), beta: u(0.4, 1), c: u(0, 0.05) }),
  },
  "Schechter function": {
    model: "phi*(x/L)^alpha*exp(-x/L)",
    x: [1e34, 3e37],
    log: true,
    relative: true,
    points: 40,
    truth: (u, g) => ({ phi: g(1e-4, 1e-2), L: g(3e36, 1e37), alpha: u(-1.5, -0.6) }),
  },
  "Fermi edge in SI": {
    model: "(a+b*x)/(exp((x-E)/(1.380649e-23*T))+1)+c",
    x: [2.6e-18, 2.75e-18],
    points: 150,
    even: true,
    truth: (u, g) => ({
      a: g(100, 1000),
      b: u(-1e19, 1e19),
      E: u(2.64e-18, 2.71e-18),
      T: g(100, 500),
      c: u(0, 10),
    }),
  },
  "Gompertz growth": {
    model: "K*exp(-b*exp(-r*x))",
    x: [0, 120],
    points: 50,
    truth: (_, g) => ({ K: g(1e3, 1e9), b: g(4, 30), r: g(0.05, 0.15) }),
  },
  "flare": {
    model: "a*exp(-(x-t0)/fall)/(1+exp(-(x-t0)/rise))+c",
    x: [58000, 58200],
    points: 120,
    truth: (u, g) => ({
      a: g(100, 1e4),
      t0: u(58030, 58100),
      fall: g(15, 50),
      rise: g(2, 6),
      c: u(-10, 10),
    }),
  },
  "single slit": {
    model: "I*(sin(k*(x-m))/(k*(x-m)))^2+c",
    x: [0, 0.04],
    points: 200,
    truth: (u, g) => ({ I: g(0.1, 100), k: g(500, 2500), m: u(0.012, 0.028), c: u(0, 0.01) }),
  },
  "Shockley diode in SI": {
    model: "I0*(exp(1.602177e-19*x/(n*1.380649e-23*300))-1)",
    x: [0.3, 0.7],
    relative: true,
    points: 30,
    truth: (u, g) => ({ I0: g(1e-14, 1e-8), n: u(1, 2) }),
  },
};

/** One mock, and its truth. With `blurred`, x has errors too. */
export function mockOf(formula, name, index, blurred) {
  const random = new Random(keyFor(index, `${name} ${blurred}`));
  const u = (a, b) => a + (b - a) * random.uniform();
  const g = (a, b) => Math.exp(u(Math.log(a), Math.log(b)));
  const truth = formula.truth(u, g);
  const { model: text, x: [low, high], points, log, even, relative, cycles, xShare = 0.002 } =
    formula;
  const trueX = new Float64Array(points).map((_, i) =>
    even ? low + (high - low) * i / (points - 1) : (log ? g : u)(low, high)
  );
  const model = resolveModel({ model: text }, { xErrors: false, limits: false });
  const { value } = compileCurve(model)(trueX)(
    model.curveParameters.map(({ name }) => truth[name]),
  );

  const level = g(0.015, 0.07);
  const range = Math.max(...value) - Math.min(...value);
  const yerr = value.map((y) => level * u(0.7, 1.3) * (relative ? Math.abs(y) : range));
  const share = Math.min(xShare, 0.02 / (cycles?.(truth) ?? 1));
  const xerr = trueX.map((x) =>
    blurred ? (log ? 0.02 * x : share * (high - low)) * u(0.7, 1.3) : 0
  );
  const [inX, inY] = [0, 1].map(() => random.normals(new Float64Array(points)));
  const data = {
    x: trueX.map((x, i) => x + xerr[i] * inX[i]),
    y: value.map((y, i) => y + yerr[i] * inY[i]),
    xerr,
    yerr,
  };
  return { data, truth };
}
