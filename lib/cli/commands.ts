import { buildCommand } from './build.js';
import type { Command } from './command.js';

export const COMMANDS = new Map<string, Command>([['build', buildCommand]]);
