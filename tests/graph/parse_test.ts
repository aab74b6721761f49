import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.0";
import { InputError } from "../../src/errors.ts";
import { MAX_DEPTH, MAX_LENGTH, parse } from "../../src/graph/parse.ts";
import { nearest } from "../../src/nearest.ts";

/** The tree with every grouping made explicit. */
function show(node) {
  if (node.kind === "number") return String(node.value);
  if (node.kind === "string") return `"${node.value}"`;
  if (node.kind === "name") return node.quoted ? `\`${node.name}\`` : node.name;
  if (node.kind === "unary") return `(${node.operator}${show(node.operand)})`;
  if (node.kind === "call") return `${node.name}(${node.args.map(show).join(", ")})`;
  return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
}

Deno.test("operators group as they do in mathematics", () => {
  for (
    const [text, grouped] of [
      ["A*x + B", "((A * x) + B)"],
      ["-x^2", "(-(x ^ 2))"],
      ["a^b**c", "(a ^ (b ^ c))"],
      ["2^-x*3", "((2 ^ (-x)) * 3)"],
      ["a-b-c", "((a - b) - c)"],
      ["a/b/c*d", "(((a / b) / c) * d)"],
      ["a || !b && c+1 >= +d", "(a || ((!b) && ((c + 1) >= d)))"],
      ["!(a == 'E 0')", '(!(a == "E 0"))'],
      ["max(.5, 1.E−3, `S/N`) − σ_1*pi", "(max(0.5, 0.001, `S/N`) - (σ_1 * pi))"],
    ]
  ) assert.equal(show(parse(text)), grouped);
});

Deno.test("a malformed formula is quoted with the position and the cause", () => {
  for (
    const [text, expected] of [
      [" ", /character 1: it is empty/],
      ["A*x +", /^formula "A\*x \+", character 6: .*found the end/],
      ["2x", /character 2: .*write "\*"/],
      ["a*(b+c", /character 3: this "\(" is never closed/],
      ["a)", /character 2: expected an operator/],
      ["1+sqr(x)", /character 3: .*did you mean "sqrt"/],
      ["ln(x)", /did you mean "log"/],
      ["constructor(x)", /unknown function/],
      ["log(x, 10)", /log takes one argument \(found 2\)/],
      ["min(x)", /two or more/],
      ["flag = 1", /character 6: .*"=="/],
      ["0 < x < 1", /do not chain/],
      ["!a == b", /ambiguous/],
      ["`mass", /never closed/],
      ["1e999", /beyond/],
    ]
  ) assert.throws(() => parse(text), { name: "InputError", message: expected });
});

Deno.test("a formula too long or too deep is refused, however the depth comes about", () => {
  const n = MAX_DEPTH + 1;
  const deep = ["(".repeat(n) + "x" + ")".repeat(n), `min(${"x,".repeat(n)}x)`];
  for (const text of [...deep, ...["x+", "x^", "-", "+"].map((part) => part.repeat(n) + "x")]) {
    assert.throws(() => parse(text), /at most 256 operations/);
  }
  assert.throws(() => parse("x".repeat(MAX_LENGTH + 1)), /10000 characters/);
  assert.equal(parse("x+".repeat(MAX_DEPTH - 1) + "x").kind, "binary");
});

Deno.test("any text gives a tree that prints back to itself, or a one-line error", () => {
  const words = "x y 1 2.5 e + - * / ^ ** ( ) , < == && || ! log min ` ' \n".split(" ");
  const soup = fc.array(fc.constantFrom(...words), { maxLength: 9 }).map((all) => all.join(""));
  let parsed = 0;
  const holds = (text) => {
    let printed;
    try {
      printed = show(parse(text));
    } catch (error) {
      assert.ok(error instanceof InputError, error);
      return assert.match(error.message, /^formula ".*", character \d+: .+$/);
    }
    parsed++;
    if (!text.includes("'")) assert.equal(show(parse(printed)), printed);
  };
  const texts = fc.oneof(soup, fc.string({ unit: "binary" }));
  fc.assert(fc.property(texts, holds), { seed: 1, numRuns: 10_000 });
  assert.ok(parsed > 100);
});

Deno.test("arithmetic without brackets has the value that JavaScript gives it", () => {
  const step = fc.tuple(fc.constantFrom(..."+-*/"), fc.integer({ min: -9, max: 9 }));
  const run = (text) => new Function(`return ${text}`)();
  fc.assert(
    fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
      const text = `7 ${steps.flat().join(" ")}`;
      assert.equal(run(show(parse(text))), run(text));
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("the nearest name is offered for a slip, and none for a stranger", () => {
  const names = ["mass", "err_MSZ", "z", "Mdyn1p5"];
  assert.equal(nearest("msas", names), "mass");
  assert.equal(nearest("errMSZ", names), "err_MSZ");
  assert.equal(nearest("mdyn", names), "Mdyn1p5");
  assert.equal(nearest("x", names), undefined);
  assert.equal(nearest("velocity", names), undefined);
});
