import { updateImageContext } from "./image-context.ts";

await updateImageContext();
