/** What is wrong inside a file, said by a parser that doesn't know the file's name. Its caller adds that. */
export class MalformedError extends Error {}
