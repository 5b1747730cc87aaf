import { benchCommand } from './bench.js';
import { buildCommand } from './build.js';
import type { Command } from './command.js';
import { explainCommand } from './explain.js';
import { infoCommand } from './info.js';
import { placesCommand } from './places.js';

export const COMMANDS = new Map<string, Command>([
  ['info', infoCommand],
  ['places', placesCommand],
  ['bench', benchCommand],
  ['build', buildCommand],
  ['explain', explainCommand],
]);
