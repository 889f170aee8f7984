import { z } from 'zod';

export const slideSummary = z.looseObject({ fileID: z.string() });

export const slideInfo = z.looseObject({ fileID: z.string() });
