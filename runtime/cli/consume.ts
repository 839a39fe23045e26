import { Command } from "commander";

export const consumeCommand = new Command("consume");
