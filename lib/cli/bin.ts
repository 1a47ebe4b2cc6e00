#!/usr/bin/env node
import { exit } from './output';
import { runProgram } from './program';

// Exiting outright, since a plugin may have left a timer or a socket behind.
void runProgram(process.argv.slice(2)).then(exit);
