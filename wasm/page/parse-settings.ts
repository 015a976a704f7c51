// The files that say how to read an input, for the page, its worker and the package.

import { Settings } from "#bindings";

export interface KeyFile {
  name: string;
  content: Uint8Array;
}

export interface SettingFiles {
  profile?: Uint8Array | undefined;
  keylog?: Uint8Array | undefined;
  /** The KMS's responses. */
  keys?: KeyFile[];
}

export function parseSettings({ profile, keylog, keys = [] }: SettingFiles): Settings {
  const settings = new Settings(profile, keylog);
  try {
    settings.addKeys(
      keys.map(({ name }) => name),
      keys.map(({ content }) => content),
    );
    return settings;
  } catch (error) {
    settings.free();
    throw error;
  }
}
