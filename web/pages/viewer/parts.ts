import type { Overlay, Panel, Tool } from './viewer.js';

export const overlays: Overlay[] = [];

export const tools: Tool[] = [];

export const panels: Panel[] = [];
