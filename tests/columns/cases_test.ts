import assert from "node:assert/strict";
import { chooseColumns, readTable } from "../../io.ts";
import { optimise } from "../../mod.ts";
import { assertNear } from "../support/assert.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { assertFields } from "./support.ts";

sharedTest(
  "carried errors match the published expressions for the clusters and the BTFR",
  async () => {
    for (
      const [name, common, short, long] of [
        [
          "cluster_data.txt",
          {
            where: "(Flag==1 || Flag==2) && Beyond_PSZ2==0",
            x: "log(Mdyn1p5/0.6)",
            y: "log(MSZ/0.6)",
          },
          {},
          { xerr: "err_Mdyn1p5/Mdyn1p5", yerr: "err_MSZ/MSZ" },
        ],
        [
          "BTFR.dat",
          { where: "c6>0", x: "log10(c6)", y: "c2" },
          { error: { c6: "c7", c2: "c3" } },
          { xerr: "c7/c6/log(10)", yerr: "c3" },
        ],
      ]
    ) {
      const table = await readTable(shared(`data/${name}`));
      const { data: { xerr, yerr }, warnings } = chooseColumns(table, { ...common, ...long });
      assert.deepEqual(warnings, []);
      assertFields(chooseColumns(table, { ...common, ...short }), { xerr, yerr }, name);
    }
  },
);

sharedTest(
  "tables whose errors, correlations or limits are easily lost are fitted right",
  async () => {
    for (
      const [name, options, parameter, value, sd] of [
        ["limit_flag_ignored.tsv", { x: "logM", y: "logL" }, "A", 2.12, 0.17],
        ["errors_ignored.csv", { x: "RbSr", y: "SrSr" }, "A", 1.86, 0.22],
        ["correlation_ignored.csv", {}, "sig", 0.83, 0.20],
        ["two_sigma_header.csv", {}, "A", 1.96, 0.10],
        ["log_errors.csv", { x: "log10(x)", y: "log10(y)" }, "A", 0.995, 0.057],
      ]
    ) {
      const { data } = chooseColumns(await readTable(shared(`cases/tables/${name}`)), options);
      const found = (await optimise(data)).parameters[parameter];
      assertNear(found.value, value, 0.005, name);
      assertNear(found.sd, sd, 0.005, name);
    }
  },
);
