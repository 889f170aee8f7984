import { JPEG_SYNTAX, UNCOMPRESSED_SYNTAX } from '../../src/formats/dicom/tags.js';
import { instanceOf } from '../../src/slides/dicom/frames.js';
import { fitsInFile, readInstanceFile, readStatedProfile } from '../../src/slides/dicom/instance.js';
import { instanceMetadata } from '../../src/slides/dicom/search.js';
import { media, route, type Route } from '../route.js';
import { negotiate, OCTETS, packagings } from './negotiation.js';
import {
  acceptQuery,
  DATA_SETS,
  type DicomCall,
  INSTANCE,
  jsonType,
  RESOURCES,
  sendDataSets,
  sendPart,
  sendParts,
  serviceRoot,
  withLevels,
} from './respond.js';

const DICOM = 'application/dicom';

const sendMetadata = (call: DicomCall): Promise<void> =>
  withLevels(call, async (slide, levels) => {
    const mediaType = jsonType(call);
    const root = serviceRoot(call.request);
    const dataSets = await Promise.all(levels.map((level) => instanceMetadata(slide, level, root)));
    await sendDataSets(call.response, mediaType, dataSets);
  });

const sendFiles = (call: DicomCall): Promise<void> =>
  withLevels(call, async (slide, levels) => {
    const instances = await Promise.all(levels.map((level) => instanceOf(slide, level)));
    const parts = instances.map((instance) => {
      const forms = [...new Set([instance.ownSyntax, UNCOMPRESSED_SYNTAX, JPEG_SYNTAX] as const)]
        .filter((syntax) => fitsInFile(instance, syntax))
        // Pixels are made lossy, or much larger, only for a client that names that syntax.
        .map((syntax) => ({ mediaType: DICOM, syntax, onlyByName: syntax !== instance.ownSyntax }));
      const offers = packagings(forms, call.params.instance === undefined ? Infinity : 1);
      const offer = negotiate(call.request, call.query, offers);
      return { offer, chunks: readInstanceFile(instance, offer.syntax) };
    });
    await sendParts(
      call,
      slide,
      parts.map(({ offer }) => offer),
      parts,
    );
  });

const sendProfile = (call: DicomCall): Promise<void> =>
  withLevels(call, (slide) => {
    const offers = packagings([{ mediaType: OCTETS }, { mediaType: 'application/vnd.iccprofile' }], 1);
    return sendPart(call, slide, negotiate(call.request, call.query, offers), () => readStatedProfile(slide));
  });

export const retrieveRoutes: Route[] = [
  ...Object.entries(RESOURCES).flatMap(([resource, path]) => [
    route({
      method: 'GET',
      path: `${path}/metadata`,
      name: `retrieve${resource}Metadata`,
      summary: `The attributes of each level in the ${resource.toLowerCase()} (WADO-RS).`,
      query: acceptQuery,
      responses: { 200: DATA_SETS },
      answer: sendMetadata,
    }),
    route({
      method: 'GET',
      path,
      name: `retrieve${resource}`,
      summary: `A DICOM file for each level in the ${resource.toLowerCase()} (WADO-RS).`,
      query: acceptQuery,
      responses: { 200: media('multipart/related', ...(path === INSTANCE ? [DICOM] : [])) },
      answer: sendFiles,
    }),
  ]),
  route({
    method: 'GET',
    path: `${INSTANCE}/bulkdata/icc-profile`,
    name: 'retrieveIccProfile',
    summary: "The slide's ICC profile, or sRGB if it has none (WADO-RS).",
    query: acceptQuery,
    responses: { 200: media('multipart/related', OCTETS) },
    answer: sendProfile,
  }),
];
