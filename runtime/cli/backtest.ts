import { Command } from "commander";

export const backtestCommand = new Command("backtest");
