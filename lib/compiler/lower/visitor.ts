// The top of the front end: where lowering comes back to for each piece of syntax.
import { visitCall } from './calls.js';
import { visitBody, visitStatement } from './constructs.js';
import type { Visitor } from './context.js';
import { visitExpression } from './expressions.js';

export const VISITOR: Visitor = {
  expression: visitExpression,
  statement: visitStatement,
  body: visitBody,
  call: visitCall,
};
