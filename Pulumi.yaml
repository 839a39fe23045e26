name: oddhour
description: Says which hour of a stream was odd, with Event Hubs, Container Apps, Anomaly Detector and Databricks.
main: index.ts
runtime:
  name: nodejs
  options:
    packagemanager: npm
    # tsx runs the program, and `npm run typecheck` checks it.
    typescript: false
    nodeargs: --import tsx/esm
config:
  # A Databricks resource without the stack's own provider would land in whatever workspace ~/.databrickscfg names.
  pulumi:disable-default-providers:
    value: [databricks]
