import { isRecord } from '../core/values';

/** Empty for anything but a JSON object. JSON's own error would quote the text. */
export function parseRecord(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}
