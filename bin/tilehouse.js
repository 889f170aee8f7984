#!/usr/bin/env node
import './node-version.js';

// Node parses all static imports before it runs any, and an old one would stop there with a syntax error.
import('../dist/cli/main.js');
