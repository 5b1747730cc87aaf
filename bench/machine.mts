// What every peer is matched to.
import * as omp from 'node-openmp';

export const THREADS = omp.getMaxThreads();
export const ISA = omp.runtime().isa;
