import { serveCalls } from './serve-calls.js';
import { tasks } from './tasks.js';

serveCalls(tasks);
