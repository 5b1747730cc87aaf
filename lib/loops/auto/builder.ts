// The program that makes a version while the loop goes on in JS. Its request's file goes when it is done.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { type OpenMPError, messageOf } from '../../support/errors.js';
import { type Order, fulfil, storedVersions } from '../builds.js';
import { translateLoop } from '../translate.js';
import { ID_WIDTH, type Request, type Verdict } from './background.js';
import { writeRecord } from './records.js';
import { INCOMPLETE, StandIns } from './stand-ins.js';

function verdictOn(request: Request): Verdict {
  let order: Order | undefined;
  try {
    order =
      'order' in request
        ? request.order
        : translateLoop(
            request.where,
            new StandIns(request.source, request.sample),
            request.isLenient,
          );
    const version = path.basename(order.stem);
    if (!storedVersions(order.key).has(version)) fulfil(order);
    return { version };
  } catch (error) {
    if (error === INCOMPLETE) return { isIncomplete: true };
    const isOfLoop = /^ERR_OMP_(COMPILE|NO_COMPILER)$/.test((error as OpenMPError).code);
    return { refusal: messageOf(error), isPassing: order !== undefined || !isOfLoop };
  }
}

const file = process.argv[2] ?? '';
try {
  const request = JSON.parse(fs.readFileSync(file, 'utf8').slice(ID_WIDTH)) as Request;
  const priority = os.constants.priority.PRIORITY_BELOW_NORMAL;
  if (os.getPriority() < priority) os.setPriority(priority);
  writeRecord(request.name, verdictOn(request));
} finally {
  fs.rmSync(file, { force: true });
}
