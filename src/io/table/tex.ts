/** TeX as plain text. A command that is not known stays, so that its cell is never a number. */

const GREEK = "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ " +
  "kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ phi φ varphi φ chi χ psi ψ omega ω " +
  "Gamma Γ Delta Δ Theta Θ Lambda Λ Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω upmu μ textmu μ";
const SIGNS = "pm ± textpm ± times × texttimes × cdot · lt < textless < gt > textgreater > " +
  "le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ lesssim ≲ lessapprox ≲ la ≲ lsim ≲ " +
  "gtrsim ≳ gtrapprox ≳ ga ≳ gsim ≳ sim ≈ simeq ≈ approx ≈ textminus - textendash - " +
  "textemdash — nodata … ldots … cdots … dots … dag † dagger † ddag ‡ ddagger ‡ ast * star * " +
  "odot ⊙ sun ⊙ oplus ⊕ earth ⊕ circ ° degr ° arcdeg ° AA Å micron μm arcsec arcsec " +
  "arcmin arcmin percent % permil ‰ textperthousand ‰ infty inf langle ⟨ rangle ⟩ " +
  // AASTeX prints these units of angle and time over the decimal point.
  "fd . fh . fm . fs . fdg . farcm . farcs .";
const SYMBOLS = new Map(
  [...`${GREEK} ${SIGNS}`.matchAll(/(\S+) (\S+)/g)].map(([, name, sign]) => [name, sign]),
);
const FUNCTION = /^(?:log|ln|lg|exp|sin|cos|tan|min|max)$/;
/** Commands that change how their text looks, and not what it says. */
const STYLE = new RegExp(
  "^(?:(?:math|text)(?:rm|bf|it|sf|tt|sc|sl|cal|normal|up)|text|rm|bf|it|sf|tt|sc|sl|em|cal|" +
    "emph|bm|boldsymbol|boldmath|bfseries|itshape|underline|[mh]box|ensuremath|operatorname|" +
    "left|right|[bB]igg?[lr]?|(?:display|text|script)style|tiny|small|normalsize|" +
    "(?:script|footnote)size|ph[nds]|[lr]lap|hfill?|centering|ragged(?:left|right)|relax|" +
    "strut|xspace|d?colhead|nocolhead|makecell|thead|shortstack|num|tablenum|si|unit)$",
);
/** Commands whose first argument prints nothing. */
const UNSEEN =
  /\\(?:[hv]?phantom|phm|[hv]space\*?|label|(?:text|cell)?color|raisebox|rotatebox|parbox)\s*(?:\[[^\]]*\])?\{[^{}]*\}|\\rule(?:\[[^\]]*\])?\{[^{}]*\}\{[^{}]*\}/g;

/** `$M_{\rm BH}$ ($10^{8}\,M_\odot$)` becomes `M_BH (10^8 M_⊙)`. */
export function plainTex(tex: string): string {
  if (!/[\\${}]/.test(tex)) return tex;
  return tex.replace(UNSEEN, "")
    .replace(/(\\(?:makecell|thead|shortstack))\[\w+\]/g, "$1")
    .replace(/\\(?:SI|qty)\{([^{}]*)\}/g, "$1 ")
    .replace(/\\substack\s*\{([^{}\\]*)\\\\([^{}]*)\}/g, "^$1_$2")
    .replace(/\\textsuperscript/g, "^").replace(/\\textsubscript/g, "_")
    .replace(/(?<=\d)\\,(?=\d{3})/g, "")
    .replace(/\\([A-Za-z]+)(\s*)|\\([^])|[${}]/g, (whole, name, space, sign) => {
      if (sign) return /[,;: \\]/.test(sign) ? " " : /[!/()-]/.test(sign) ? "" : sign;
      if (!name || STYLE.test(name)) return "";
      if (FUNCTION.test(name)) return `${name} `;
      if (/^(?:q?quad|enspace|thinspace|newline)$/.test(name)) return " ";
      return SYMBOLS.has(name) ? SYMBOLS.get(name) + space : whole;
    })
    .replace(/\s+/g, " ").replace(/ ?([_^]) ?| (?=[)\]])/g, "$1").replace("^°", "°").trim();
}
