import { shared } from "./shared.ts";

/** The arguments that select the two real tables, named as in `reference/posteriors.json`. */
export const REAL_TABLES = {
  cluster: [
    shared("data/cluster_data.txt"),
    "--where=(Flag==1 || Flag==2) && Beyond_PSZ2==0",
    "--x=log(Mdyn1p5/0.6)",
    "--xerr=err_Mdyn1p5/Mdyn1p5",
    "--y=log(MSZ/0.6)",
    "--yerr=err_MSZ/MSZ",
  ],
  btfr: [
    shared("data/BTFR.dat"),
    "--where=c6>0",
    "--x=log10(c6)",
    "--xerr=c7/c6/log(10)",
    "--y=c2",
    "--yerr=c3",
  ],
};
