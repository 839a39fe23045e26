# The build context is build/image, which `pulumi up` and `npm run build:image` fill with one standalone bundle.
# Nothing is run here, so an ARM laptop builds the amd64 image without emulation.
FROM node:24-alpine
ENV NODE_ENV=production
WORKDIR /app
COPY package.json ./
COPY dist ./dist
USER node
EXPOSE 8080
ENTRYPOINT ["node", "dist/cli.js"]
