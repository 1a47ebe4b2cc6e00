import { inject, injectable } from 'tsyringe';

interface ILogger {
  log(text: string): void;
}

@injectable()
export class Cleanup {
  constructor(
    @inject('ILogger') private readonly logger: ILogger,
    private readonly options: { days: number },
  ) {}

  run(): void {
    this.logger.log(`removing what is older than ${this.options.days} days`);
  }
}
