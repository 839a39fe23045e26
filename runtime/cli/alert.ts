import { Command } from "commander";

export const alertCommand = new Command("alert");
