import { Command } from "commander";

export const detectCommand = new Command("detect");
