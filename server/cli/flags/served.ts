import { Option } from 'commander';
import { commaList } from './parsers';

export function servedOptions(): Option[] {
  return [
    new Option('--allow-host <hosts>', 'permit sending records to these hosts').argParser<string[]>(commaList),
    new Option('--client-key <file>', "the private key of an endpoint's client certificate"),
  ];
}
