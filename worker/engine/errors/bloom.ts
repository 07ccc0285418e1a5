/** Error texts of the Bloom filter commands. RedisBloom's are word for word, so some lack the usual `ERR`. */

import { MAX_BLOOM_CAPACITY, MAX_BLOOM_EXPANSION, MAX_BLOOM_LAYERS } from "../../../shared/limits.ts";
import { errorOf } from "./general.ts";

export const noFilter = errorOf("ERR not found");
export const filterExists = errorOf("ERR item exists");
export const filterFull = errorOf("ERR non scaling filter is full");
export const tooManyLayers = errorOf(`ERR problem inserting into filter: it has ${MAX_BLOOM_LAYERS} layers at most`);

export const rateNotNumber = errorOf("ERR bad error rate");
export const rateOutOfRange = errorOf("ERR error rate must be in the range (0.000000, 1.000000)");
export const capacityNotInteger = errorOf("ERR bad capacity");
export const capacityOutOfRange = errorOf(`ERR capacity must be in the range [1, ${MAX_BLOOM_CAPACITY}]`);
export const expansionMissing = errorOf("ERR no expansion");
export const expansionNotInteger = errorOf("ERR bad expansion");
export const expansionOutOfRange = errorOf(`ERR expansion must be in the range [0, ${MAX_BLOOM_EXPANSION}]`);
export const cannotExpand = errorOf("Nonscaling filters cannot expand");

export const badRate = errorOf("Bad error rate");
export const badCapacity = errorOf("Bad capacity");
export const badExpansion = errorOf("Bad expansion");
export const unknownOption = errorOf("Unknown argument received");
export const unknownInformation = errorOf("Invalid information value");

export const badDumpIterator = errorOf("Second argument must be numeric");
export const badLoadIterator = errorOf("ERR Second argument must be numeric");
export const badChunk = errorOf("ERR received bad data: a chunk must come from Reddo's BF.SCANDUMP of this filter");
