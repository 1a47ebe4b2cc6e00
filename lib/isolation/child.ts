// The program that an isolated plugin's process runs.
import { answerRequests } from './guest/guest';
import { connectToHost } from './process/connect';

connectToHost(answerRequests);
