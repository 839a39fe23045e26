import { Command } from "commander";

export const produceCommand = new Command("produce");
