/** The variable that moves `os.tmpdir()`. */
export const TEMPORARY_FOLDER_VARIABLE = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
