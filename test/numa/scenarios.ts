// These run inside the guest, as text. `kernelMasks` there lists the team threads' masks from /proc.

export const PLACES = ['cores', 'threads', 'sockets'];
export const POLICIES = ['close', 'spread', 'primary'];
export const SIZES = [2, 4, 8, 3, 16];

export const PRELUDE = `
  const fs = require('fs');
  const omp = require('/package');
  const maskOf = (task) => /Cpus_allowed_list:\\s*(.*)/.exec(fs.readFileSync('/proc/self/task/' + task + '/status', 'utf8'))[1];
  const kernelMasks = () => fs.readdirSync('/proc/self/task')
    .filter((task) => fs.readFileSync('/proc/self/task/' + task + '/comm', 'utf8') === 'omp-team\\n').map(maskOf);
  const seats = async (team, options) => (await team.probe(options)).map(({ cpus }) => cpus);`;

export async function defaults() {
  return {
    topology: omp.topology(),
    seats: await seats(omp),
    kernel: kernelMasks(),
    own: maskOf(process.pid),
  };
}

export async function processBinding({ SIZES }) {
  const teams = [];
  for (const threads of SIZES) teams.push(await omp.probe({ threads }));
  const places = Array.from({ length: omp.getNumPlaces() }, (_, place) =>
    omp.getPlaceProcIds(place),
  );
  return {
    teams,
    places,
    second: await seats(omp.createTeam({ threads: 2 })),
    own: maskOf(process.pid),
  };
}

export async function teamBinding({ PLACES, POLICIES, SIZES }) {
  const found = {};
  for (const places of PLACES) {
    for (const bind of POLICIES) {
      const team = omp.createTeam({ places, bind });
      found[`${places} ${bind}`] = [];
      for (const threads of SIZES) found[`${places} ${bind}`].push(await seats(team, { threads }));
      await team.close();
    }
  }
  return found;
}

export function nested() {
  return seats(omp, { depth: 2 });
}

export async function memory() {
  /** The share of pages on the node of the thread that a static kernel gives them to. */
  async function localShare(array, team) {
    const nodes = omp.pageNodes(array);
    const trace = new omp.Trace();
    await omp.fill(array, 0, { team, trace });
    const chunks = trace.chunks();
    const blocksInPage = Math.max(...chunks.map(({ end }) => end)) / nodes.length;
    const ownerOf = (page) =>
      chunks.find(({ begin, end }) => begin <= page * blocksInPage && page * blocksInPage < end)
        .thread;
    const nodeOf = (await seats(team ?? omp)).map(([cpu]) => cpu >> 2);
    return nodes.filter((node, page) => node === nodeOf[ownerOf(page)]).length / nodes.length;
  }
  const onNodeOne = (array) =>
    omp.pageNodes(array).reduce((a, b) => a + b) / (array.byteLength / 4096);
  const length = 6e6;
  const found = {
    alloc: await localShare(await omp.alloc(Float64Array, length)),
    small: await localShare(await omp.alloc(Float64Array, 7e5)),
    sync: await localShare(omp.alloc.sync(Float64Array, 7e5)),
    // The JS thread is held on one CPU meanwhile, or the scheduler might move it half way through.
    plain:
      (require('child_process').execSync(`taskset -pc 0 ${process.pid}`),
      await localShare(new Float64Array(length).fill(1))),
    interleaved: onNodeOne(await omp.alloc(Float64Array, length, { policy: 'interleave' })),
    bound: onNodeOne(await omp.alloc(Float64Array, 1e6, { node: 1 })),
    numaMaps: fs.readFileSync('/proc/self/numa_maps', 'utf8').match(/^.* prefer:1 .*$/m)?.[0],
    sockets: [],
  };
  const teams = omp.topology().sockets.map((cpus) => omp.createTeam({ places: [cpus] }));
  found.sockets = await Promise.all(
    teams.map(async (team) => {
      const x = await omp.fill(await omp.alloc(Float64Array, 1 << 20, { team }), 2, { team });
      return { seats: await seats(team), onNodeOne: onNodeOne(x), sum: await omp.sum(x, { team }) };
    }),
  );
  return found;
}
