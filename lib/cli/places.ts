import { columns } from '../support/text.js';
import { LIMITS } from '../support/limits.js';
import { planPlaces } from '../runtime/plan-places.js';
import { checkBind } from '../topology/binding.js';
import { formatCpuList } from '../topology/cpu-sets.js';
import { type Machine, resolvePlaces } from '../topology/places.js';
import { topology } from '../runtime/machine.js';
import { type Arguments, type Command, type Report, UsageError, asUsage } from './command.js';
import { seatingChart, showPlaces } from './seating-chart.js';

/** Its CPUs are numbered in order, so the threads of a core are neighbours. */
function describedMachine(text: string): Machine {
  const [sockets = 0, cores = 0, threads = 1] = /^\d+x\d+(x\d+)?$/i.test(text)
    ? text.split(/x/i).map(Number)
    : [];
  const total = sockets * cores * threads;
  if (!(total > 0 && total <= 4 * LIMITS.threads)) {
    throw new UsageError(
      `--machine must be SOCKETSxCORESxTHREADS, such as 2x8x2, with at most ${4 * LIMITS.threads} CPUs; got ${text}`,
    );
  }
  const allowed = Array.from({ length: total }, (_, cpu) => cpu);
  const groupsOf = (size: number): number[][] =>
    Array.from({ length: total / size }, (_, i) => allowed.slice(i * size, (i + 1) * size));
  const packages = groupsOf(cores * threads);
  return {
    sockets: packages,
    numaDomains: packages,
    llCaches: packages,
    cores: groupsOf(threads),
    allowed,
  };
}

function run(args: Arguments): Report {
  const [text, described, bind = 'close'] = [
    args.operands[0],
    args.text('machine'),
    args.text('bind'),
  ];
  const machine = described === undefined ? topology() : describedMachine(described);
  const places = resolvePlaces('places', 'PLACES', text, machine);
  const threads = planPlaces({
    places,
    bind: asUsage(() => checkBind('places', '--bind', bind)),
    threads: args.count('threads', LIMITS.threads),
    topology: machine,
  });
  const rows = threads.map((cpus, thread) => [`thread ${thread}`, `CPU ${formatCpuList(cpus)}`]);
  return {
    data: { places, bind, threads },
    text: [
      `${places.length} places: ${showPlaces(places)}`,
      '',
      columns(rows),
      '',
      seatingChart(machine, threads),
    ].join('\n'),
  };
}

export const placesCommand: Command = {
  summary: 'Preview where threads would sit',
  operands: ['PLACES'],
  flags: {
    bind: { value: 'POLICY', help: 'close (the default), spread, primary, true or false' },
    threads: { value: 'N', help: 'The size of the team (default: one for each core in PLACES)' },
    machine: {
      value: 'SxCxT',
      help: 'Sockets, cores in each and threads in each, in place of this machine',
    },
  },
  run,
};
